//! The typed intermediate representation that passes work on.

mod adjoint;
mod chain;
mod circuit;
mod circuit_builder;
mod domain;
mod elimination;
mod equations;
mod fate;
mod invariants;
mod module;
mod query;
mod quotient;
mod rows;
mod unroll;
mod valuations;
mod weights;

pub(crate) use chain::Role;
pub use chain::{Chain, StateId};
pub use circuit::{Circuit, ConstantId, Gate, GateId, Output};
pub(crate) use circuit::{Subject, cone};
pub use circuit_builder::CircuitBuilder;
pub use domain::Domain;
pub(crate) use equations::Equations;
pub(crate) use fate::Fate;
pub use module::{Kind, Module, Size};
pub use query::{Filter, Objective, Query, Threshold, Window};
pub(crate) use rows::Rows;
pub use rows::Transition;
pub(crate) use valuations::{Field, Layout, Provenance, Variable};
pub use weights::{WeightId, Weights};
