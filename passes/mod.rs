//! pmcc's own passes. A new pass is one file here and one line in [`Registry::standard`].

mod extremal;
mod nwr;
mod reduce;

use crate::pipeline::Registry;

impl Registry {
    /// A registry with every pass of pmcc.
    pub fn standard() -> Self {
        let mut registry = Self::default();
        registry.register(reduce::info(), |_| Ok(reduce::Reduce));
        registry.register(extremal::info(), |_| Ok(extremal::Extremal));
        registry.register(nwr::info(), |_| Ok(nwr::NeverWorse));
        registry
    }
}
