//! Graph algorithms on flat arrays. None of them recurses.

mod adjacency;
mod components;
mod dominators;

pub(crate) use adjacency::{Adjacency, Graph};
pub(crate) use components::Components;
pub(crate) use dominators::top_dominators;

/// Stands for "no vertex" in an array of vertices.
pub(crate) const NONE: u32 = u32::MAX;
