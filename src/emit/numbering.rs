//! The numbers that states get in a PRISM model.
//!
//! PRISM and Storm try every guard in every state, so a large chain must have few commands. States whose rows have
//! the same weights get consecutive numbers, and can then share a command.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{
    graph::{Adjacency, Graph},
    ir::{Chain, Role, StateId, Transition, WeightId},
};

/// A chain with at most this many states keeps its numbers, and has one command a state.
const SMALL: usize = 256;

/// Whether a state is not initial, its role, its reward, and its sorted weights.
type Shape = (bool, Role, WeightId, SmallVec<[WeightId; 4]>);

pub(super) struct Numbering {
    /// The states in the order of their numbers.
    pub order: Vec<StateId>,
    pub number: Vec<u32>,
    /// The ranges of numbers that may share a command.
    pub groups: Vec<std::ops::Range<usize>>,
    pub is_small: bool,
}

/// A row in the order of its weights, so that rows with the same weights line up.
pub(super) fn by_weight(chain: &Chain, state: StateId) -> SmallVec<[Transition; 4]> {
    let mut row: SmallVec<_> = chain.row(state).iter().copied().collect();
    row.sort_unstable_by_key(|transition: &Transition| (transition.weight, transition.successor));
    row
}

impl Numbering {
    pub fn new(chain: &Chain) -> Self {
        let count = chain.state_count();
        if count <= SMALL {
            let groups = (0..count).map(|number| number..number + 1).collect();
            return Self {
                order: chain.states().collect(),
                number: (0..count as u32).collect(),
                groups,
                is_small: true,
            };
        }
        let (mut shapes, mut weights) = (FxHashMap::<Shape, u32>::default(), Vec::new());
        // Most rows are short, and their shapes are found again by a key of fixed size.
        let mut short = FxHashMap::<(bool, Role, [WeightId; 3]), u32>::default();
        let shape_of = |state: StateId| {
            let (is_later, role, reward) =
                (chain.initial.binary_search(&state).is_err(), chain.roles[state.index()], chain.reward(state));
            let mut look_up = || {
                weights.clear();
                weights.extend(chain.row(state).iter().map(|transition| transition.weight));
                weights.sort_unstable();
                let fresh = shapes.len() as u32;
                *shapes.entry((is_later, role, reward, SmallVec::from_slice(&weights))).or_insert(fresh)
            };
            match chain.row(state) {
                [first, second] => {
                    *short.entry((is_later, role, [reward, first.weight, second.weight])).or_insert_with(look_up)
                }
                _ => look_up(),
            }
        };
        let shape: Vec<u32> = chain.states().map(shape_of).collect();
        let members = Adjacency::from_edges(shapes.len(), || shape.iter().copied().zip(0..));
        // Sorted shapes make each label and each reward a few ranges.
        let mut shapes: Vec<_> = shapes.into_iter().collect();
        shapes.sort_unstable();

        let mut numbering =
            Self { order: Vec::with_capacity(count), number: vec![0; count], groups: Vec::new(), is_small: false };
        for (_, shape) in shapes {
            let start = numbering.order.len();
            for state in members.targets(shape) {
                numbering.number[state as usize] = numbering.order.len() as u32;
                numbering.order.push(StateId(state));
            }
            numbering.groups.push(start..numbering.order.len());
        }
        numbering
    }
}
