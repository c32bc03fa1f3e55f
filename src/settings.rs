//! Limits, and the way in which long work reports back.

use std::{fmt, sync::Arc};

use crate::Diagnostic;

/// Sizes past which pmcc refuses to go on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// States of an explored chain (`--max-states`).
    pub states: usize,
    /// Gates, ABP vertices and edges, or states that a pass creates (`--max-size`).
    pub size: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { states: 100_000_000, size: 20_000_000 }
    }
}

impl Limits {
    /// Ids have 32 bits, whatever the flags say.
    pub(crate) const CEILING: usize = 1 << 31;

    pub(crate) fn max_states(self) -> usize {
        self.states.min(Self::CEILING)
    }

    pub(crate) fn too_many_states(self, which: &str) -> Diagnostic {
        Diagnostic::error(format!("the model has more than {} {which}", self.max_states()))
            .help("raise the limit with --max-states")
    }
}

/// Something that happens while pmcc works. The library prints nothing itself.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The input is usable, but perhaps not what was meant.
    Warning(&'a Diagnostic),
    /// Exploration has found this many states so far.
    Explored(usize),
}

type Listener = dyn Fn(Event) + Send + Sync;

/// What every long-running function takes: the limits, and who hears of [`Event`]s.
#[derive(Clone, Default)]
pub struct Settings {
    /// The limits.
    pub limits: Limits,
    listener: Option<Arc<Listener>>,
}

impl Settings {
    /// Sends warnings and progress to `listener`.
    pub fn on_event(mut self, listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Tells the listener of a warning.
    pub fn warn(&self, warning: &Diagnostic) {
        self.report(Event::Warning(warning));
    }

    pub(crate) fn report(&self, event: Event) {
        if let Some(listener) = &self.listener {
            listener(event);
        }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Settings").field("limits", &self.limits).finish_non_exhaustive()
    }
}
