//! A typed program to its reachable chain, breadth-first.

mod commands;
mod dispatch;
mod distribution;
mod draft;
mod initial;
mod successors;

pub(crate) use distribution::Distributions;
pub(crate) use draft::{Draft, DraftDomain};

use crate::{
    check::{Program, Question, RewardItem, Valuation, VariableId},
    diagnostic::{Diagnostic, Result, Sources},
    ir::{Chain, Field, Layout, Provenance, Rows, StateId},
    settings::{Event, Settings},
    store::Store,
};
use successors::{Batch, Successors};

/// The successors in one batch, which are enough to pay for handing them to another thread.
const BATCH: usize = 8192;
const STATES_BETWEEN_REPORTS: usize = 1 << 16;

/// A packed state that expressions can read.
#[derive(Clone, Copy)]
struct Packed<'a> {
    fields: &'a [Field],
    words: &'a [u64],
}

impl Valuation for Packed<'_> {
    #[inline]
    fn value(&self, variable: VariableId) -> i64 {
        self.fields[variable.index()].get(self.words)
    }
}

pub(crate) fn explore(
    program: &Program,
    question: &Question,
    rewards: &[RewardItem],
    parameters: Vec<String>,
    sources: &Sources,
    settings: &Settings,
) -> Result<Chain> {
    let layout = Layout::new(program.variables.clone());
    let mut store = Store::new(layout.width);
    initial::insert_all(&program.initial, &layout, settings.limits, &mut store)?;
    let mut draft = Draft::new((0..store.len()).map(StateId::new).collect());
    let mut successors = Successors::new(program, &layout, question, rewards, Distributions::new(&parameters));
    let (mut batch, mut previous, mut frontier) = (Batch::default(), Batch::default(), Vec::new());
    let (mut next, mut next_report) = (0, STATES_BETWEEN_REPORTS);

    while next < store.len() || !previous.row_lengths.is_empty() {
        frontier.clear();
        frontier.extend_from_slice(store.keys(next..store.len().min(next + BATCH)));
        batch.clear();
        let mut expand = || -> Result<()> {
            for words in frontier.chunks_exact(layout.width) {
                let in_state = |fault: Diagnostic| fault.note(format!("in the state {}", layout.describe(words)));
                successors
                    .expand(Packed { fields: &layout.fields, words }, &mut draft, &mut batch)
                    .map_err(in_state)?;
                while let Some(warning) = successors.distributions.warnings.pop() {
                    settings.warn(&in_state(warning).located(sources));
                }
                if batch.weights.len() >= BATCH {
                    break;
                }
            }
            Ok(())
        };
        // The successors of one batch are looked up while the next is expanded. Either way they get the same numbers.
        if previous.weights.len() >= BATCH / 8 {
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| store.insert_all(&previous.words));
                expand()
            })?;
        } else {
            store.insert_all(&previous.words);
            expand()?;
        }
        next += batch.row_lengths.len();

        let mut targets = store.ids().iter().zip(&previous.weights);
        for &length in &previous.row_lengths {
            targets.by_ref().take(length).for_each(|(&successor, &weight)| draft.rows.push(StateId(successor), weight));
            draft.rows.end_row(&mut draft.weights);
        }
        std::mem::swap(&mut batch, &mut previous);
        if store.len() > settings.limits.max_states() {
            return Err(settings.limits.too_many_states("states").into());
        }
        if draft.rows.transition_count() > Rows::MAX_TRANSITIONS {
            return Err(Diagnostic::error("the model has more than 2^31 transitions, which is the limit").into());
        }
        if store.len() >= next_report {
            settings.report(Event::Explored(store.len()));
            next_report += STATES_BETWEEN_REPORTS;
        }
    }

    draft.is_settled = question.stops_early();
    let constraints = successors.distributions.into_constraints();
    let provenance = Provenance::new(layout.clone(), store.into_words());
    let selection = draft.select(question, |state| Packed {
        fields: &layout.fields,
        words: provenance.origin(state).expect("every state was explored"),
    })?;
    Ok(draft.finish(question, selection, DraftDomain::Explored { parameters, constraints }, provenance))
}
