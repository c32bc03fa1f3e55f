//! The typed intermediate representation that passes work on.

mod chain;
mod domain;
mod fate;
mod invariants;
mod module;
mod query;
mod quotient;
mod rows;
mod valuations;
mod weights;

pub(crate) use chain::Role;
pub use chain::{Chain, StateId};
pub use domain::Domain;
pub(crate) use fate::Fate;
pub use module::{Kind, Module, Size};
pub use query::{Filter, Objective, Query, Threshold, Window};
pub(crate) use rows::Rows;
pub use rows::Transition;
pub(crate) use valuations::{Field, Layout, Provenance, Variable};
pub use weights::{WeightId, Weights};
