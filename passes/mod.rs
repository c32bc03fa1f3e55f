//! pmcc's own passes. A new pass is one file here and one line in [`Registry::standard`].

mod abp;
mod balance;
mod bareiss;
mod bisim;
mod chain;
mod derivative;
mod diff;
mod extremal;
mod gauss;
mod nwr;
mod reduce;
mod same_value;
mod to_monotonicity;
mod to_never_worse;
mod undivide;

use crate::pipeline::Registry;

impl Registry {
    /// A registry with every pass of pmcc.
    pub fn standard() -> Self {
        let mut registry = Self::default();
        registry.register(reduce::info(), |_| Ok(reduce::Reduce));
        registry.register(extremal::info(), |_| Ok(extremal::Extremal));
        registry.register(nwr::info(), |_| Ok(nwr::NeverWorse));
        registry.register(bisim::info(), |_| Ok(bisim::Bisimulation));
        registry.register(same_value::info(), |_| Ok(same_value::SameValue));
        registry.register(gauss::info(), gauss::Gauss::new);
        registry
            .register(diff::info(), |arguments| Ok(diff::Diff { by: arguments.first().map(|&name| name.to_owned()) }));
        registry.register(undivide::info(), |_| Ok(undivide::Undivide));
        registry.register(balance::info(), |_| Ok(balance::Balance));
        registry.register(abp::info(), |_| Ok(abp::Lower));
        registry.register(chain::info(), |_| Ok(chain::ToChain));
        registry.register(derivative::info(), |arguments| Ok(derivative::Derivative { by: arguments[0].to_owned() }));
        registry.register(to_never_worse::info(), |_| Ok(to_never_worse::ToNeverWorse));
        registry.register(to_monotonicity::info(), |states| Ok(to_monotonicity::ToMonotonicity::new(states)));
        registry
    }
}
