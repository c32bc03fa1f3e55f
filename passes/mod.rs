//! pmcc's own passes. A new pass is one file here and one line in [`Registry::standard`].

mod balance;
mod bareiss;
mod diff;
mod extremal;
mod gauss;
mod nwr;
mod reduce;
mod undivide;

use crate::pipeline::Registry;

impl Registry {
    /// A registry with every pass of pmcc.
    pub fn standard() -> Self {
        let mut registry = Self::default();
        registry.register(reduce::info(), |_| Ok(reduce::Reduce));
        registry.register(extremal::info(), |_| Ok(extremal::Extremal));
        registry.register(nwr::info(), |_| Ok(nwr::NeverWorse));
        registry.register(gauss::info(), gauss::Gauss::new);
        registry
            .register(diff::info(), |arguments| Ok(diff::Diff { by: arguments.first().map(|&name| name.to_owned()) }));
        registry.register(undivide::info(), |_| Ok(undivide::Undivide));
        registry.register(balance::info(), |_| Ok(balance::Balance));
        registry
    }
}
