//! Differentiates.
//!
//! On a circuit this is Baur and Strassen's reverse mode, which gives every partial for a constant factor in size.
//! An output with a denominator follows the quotient rule, and so keeps a numerator and a denominator.
//!
//! ```text
//! value = p*q + p   becomes   value = p*q + p, d/dp = q + 1, d/dq = p
//! ```

use crate::{
    algebra::{Arithmetic, ParameterId},
    diagnostic::{Diagnostic, Result},
    ir::{Circuit, CircuitBuilder, Kind, Module, Output},
    pipeline::{Context, Pass, PassInfo},
    settings::Limits,
};

pub(super) fn info() -> PassInfo {
    PassInfo::new("diff", "the value and every partial derivative; or the one partial alone")
        .arguments(&["", "p"])
        .signatures(&[(Kind::Circuit, Kind::Circuit)])
        .details(
            "On a circuit it is Baur and Strassen's reverse mode: all partials cost at most five times the gates.\n\
             It refuses a parameter that a constraint ties, since that cannot vary alone.",
        )
}

pub(super) struct Diff {
    pub by: Option<String>,
}

impl Pass for Diff {
    fn run(&self, module: &Module, context: &mut Context) -> Result<Module> {
        let domain = module.domain();
        let names = self.by.as_ref().map_or(domain.parameters(), std::slice::from_ref);
        let by =
            names.iter().map(|name| Ok((name.as_str(), domain.free_parameter(name)?))).collect::<Result<Vec<_>>>()?;
        Ok(differentiate(module.as_circuit()?, &by, self.by.is_none(), context.settings().limits)?.into())
    }
}

/// A parameter's name, and its id unless the source declares it without using it.
type Direction<'a> = (&'a str, Option<ParameterId>);

fn infinite() -> Diagnostic {
    Diagnostic::error("the value is infinite, so it has no derivative")
}

fn differentiate(circuit: &Circuit, by: &[Direction], keeps_value: bool, limits: Limits) -> Result<Circuit> {
    if circuit.outputs.iter().any(|output| circuit.is_infinite(output)) {
        return Err(infinite().into());
    }
    let sweeps = Output::primary(&circuit.outputs).flat_map(Output::parts).count();
    limits.allow("`diff`", circuit.gates.len() as f64 * (1 + 3 * sweeps) as f64, "gates")?;
    let mut builder = CircuitBuilder::default();
    let (sources, mut outputs) = (builder.import(circuit), Vec::new());
    for source in Output::primary(&sources) {
        outputs.extend(keeps_value.then(|| source.clone()));
        let slopes = source.map(|&gate| builder.gradient(gate, circuit.domain().parameters.len()));
        for &(name, parameter) in by {
            let slope = slopes.map(|gradient| parameter.map_or_else(|| builder.zero(), |x| gradient[x.index()]));
            outputs.push(match source.denominator.zip(slope.denominator) {
                None => source.derivative(name, slope.numerator, None),
                Some((bottom, bottom_slope)) => {
                    let (plus, minus) =
                        (builder.mul(&slope.numerator, &bottom), builder.mul(&source.numerator, &bottom_slope));
                    source.derivative(name, builder.sub(&plus, &minus), Some(builder.mul(&bottom, &bottom)))
                }
            });
        }
    }
    let polynomial_degree = circuit.polynomial_degree.map(|degree| degree.saturating_mul(2));
    Ok(Circuit { polynomial_degree, ..builder.finish(outputs, circuit.subject.clone()) })
}
