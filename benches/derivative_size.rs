//! How the derivative chain grows, beside the size of the paper's route.
//!
//! Run it with `cargo bench --bench derivative_size`.

use pmcc::{Loader, Registry, Result, Settings, Source};

fn main() -> Result<()> {
    let (registry, settings) = (Registry::standard(), Settings::default());
    // No ABP fits in this limit, so `abp` answers with the size that it predicts.
    let mut predicting = Settings::default();
    predicting.limits.size = 0;

    println!(
        "| Model | n | States after `nwr` | Derivative chain, states | Paper's route, predicted edges |\n|---|--:|--:|--:|--:|"
    );
    for name in ["ladder_a", "ring"] {
        for n in [4, 7, 13, 31, 61, 121] {
            let explored =
                Loader::new().constants(&format!("n={n}")).load(&Source::read(format!("models/{name}.pm"))?)?;
            let chain = registry.parse("nwr")?.run(explored, &settings)?.module;
            let direct = registry.parse("abp,diff(q),chain")?.run(chain.clone(), &settings)?.module;
            let literal = match registry.parse("gauss(bareiss),diff(q),undivide,balance")?.run(chain.clone(), &settings)
            {
                Ok(circuit) => {
                    let refusal = registry.parse("abp")?.run(circuit.module, &predicting).err();
                    format!("{:.1e}", refusal.and_then(|error| error.needed_size()).unwrap_or(0.0))
                }
                Err(error) => format!("stops earlier: {}", error.diagnostics()[0].message()),
            };
            println!(
                "| {name} | {n} | {} | {} | {literal} |",
                chain.as_chain()?.state_count(),
                direct.as_chain()?.state_count()
            );
        }
    }
    Ok(())
}
