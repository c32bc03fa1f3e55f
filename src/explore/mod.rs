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

/// Successors are looked up this many at a time, so that their cache misses overlap.
const BATCH: usize = 256;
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
    let (mut batch, mut next, mut next_report) = (Batch::default(), 0, STATES_BETWEEN_REPORTS);

    while next < store.len() {
        batch.clear();
        while next < store.len() && batch.weights.len() < BATCH {
            let words = store.get(next);
            let in_state = |fault: Diagnostic| fault.note(format!("in the state {}", layout.describe(words)));
            successors.expand(Packed { fields: &layout.fields, words }, &mut draft, &mut batch).map_err(in_state)?;
            for warning in successors.distributions.warnings.drain(..) {
                settings.warn(&in_state(warning).located(sources));
            }
            next += 1;
        }
        let mut targets = store.insert_all(&batch.words).iter().zip(&batch.weights);
        for &length in &batch.row_lengths {
            targets.by_ref().take(length).for_each(|(&successor, &weight)| draft.rows.push(StateId(successor), weight));
            draft.rows.end_row(&mut draft.weights);
        }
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
