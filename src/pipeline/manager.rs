//! Checks and runs a list of passes.

use std::time::Instant;

use super::{Outcome, Pass, PassInfo, Registry, Step, verify};
use crate::{
    diagnostic::{Diagnostic, Result},
    ir::{Kind, Module},
    settings::Settings,
};

pub(super) struct Stage {
    /// With the arguments.
    pub name: String,
    pub info: PassInfo,
    pub pass: Box<dyn Pass>,
    /// A diagnostic without a message, placed on the pass's name.
    pub place: Diagnostic,
}

/// A list of passes, from [`Registry::parse`].
pub struct Pipeline {
    registry: Registry,
    stages: Vec<Stage>,
    verifies: bool,
}

type Observer<'a> = dyn FnMut(&Step, &Module) -> Result<()> + 'a;

impl Pipeline {
    pub(super) fn new(registry: Registry, stages: Vec<Stage>) -> Self {
        Self { registry, stages, verifies: false }
    }

    /// Whether to check after every pass that the invariants hold, and that the value at random points is unchanged.
    pub fn verify_each(self, verifies: bool) -> Self {
        Self { verifies, ..self }
    }

    /// The states that the passes need as [landmarks](crate::Loader::landmark).
    pub fn landmarks(&self) -> Vec<String> {
        self.stages.iter().flat_map(|stage| stage.pass.landmarks()).collect()
    }

    /// The kind of the result for this kind of input, or an error that names the passes which would bridge a gap.
    pub fn check(&self, input: Kind) -> Result<Kind> {
        self.stages.iter().try_fold(input, |kind, stage| {
            stage.info.output(kind).ok_or_else(|| {
                let wanted: Vec<_> = stage.info.signatures.iter().map(|signature| signature.0.with_article()).collect();
                let message =
                    format!("`{}` takes {}, but gets {}", stage.name, wanted.join(" or "), kind.with_article());
                let error = Diagnostic::error(message).in_place_of(&stage.place);
                match self.registry.bridge(kind, |kind| stage.info.output(kind).is_some()) {
                    Some(bridge) => error.label(format!("put `{bridge}` before it")).into(),
                    None => error.into(),
                }
            })
        })
    }

    /// Runs the passes in order.
    pub fn run(&self, module: Module, settings: &Settings) -> Result<Outcome> {
        self.run_observed(module, settings, |_, _| Ok(()))
    }

    /// The result for a module that the caller keeps.
    pub(crate) fn apply(&self, module: &Module, settings: &Settings) -> Result<Module> {
        Context { pipeline: self, settings: settings.clone(), observer: &mut |_, _| Ok(()), steps: Vec::new() }
            .run_all(self, module)
    }

    /// Runs the passes in order, and shows `observer` the module after each.
    pub fn run_observed(
        &self,
        mut module: Module,
        settings: &Settings,
        mut observer: impl FnMut(&Step, &Module) -> Result<()>,
    ) -> Result<Outcome> {
        self.check(module.kind())?;
        let mut context =
            Context { pipeline: self, settings: settings.clone(), observer: &mut observer, steps: Vec::new() };
        for stage in &self.stages {
            module = context.run_stage(stage, &module)?;
        }
        Ok(Outcome { module, steps: context.steps })
    }
}

/// What a running pass may use: the settings, and the other passes.
pub struct Context<'a> {
    pipeline: &'a Pipeline,
    settings: Settings,
    observer: &'a mut Observer<'a>,
    steps: Vec<Step>,
}

impl Context<'_> {
    /// The limits, and the way to give a warning.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Runs other passes of the registry. The statistics then list those in place of the caller.
    pub fn run(&mut self, passes: &str, module: &Module) -> Result<Module> {
        self.run_all(&self.pipeline.registry.parse(passes)?, module)
    }

    /// Like [`Context::run`], but `None` if the passes need more than `size`, or than the size limit.
    pub(crate) fn run_within(&mut self, size: usize, passes: &str, module: &Module) -> Result<Option<Module>> {
        let limits = self.settings.limits;
        self.settings.limits.size = size.min(limits.size);
        let result = self.run(passes, module);
        self.settings.limits = limits;
        result.map(Some).or_else(|error| error.needed_size().map(|_| None).ok_or(error))
    }

    fn run_all(&mut self, inner: &Pipeline, module: &Module) -> Result<Module> {
        inner.check(module.kind())?;
        let mut current = None;
        for stage in &inner.stages {
            current = Some(self.run_stage(stage, current.as_ref().unwrap_or(module))?);
        }
        Ok(current.unwrap_or_else(|| module.clone()))
    }

    fn run_stage(&mut self, stage: &Stage, input: &Module) -> Result<Module> {
        let (start, recorded) = (Instant::now(), self.steps.len());
        let output = stage.pass.run(input, self)?;
        let seconds = start.elapsed().as_secs_f64();
        if stage.info.output(input.kind()) != Some(output.kind()) {
            let message = format!("`{}` gave {}, which it does not declare", stage.name, output.kind().with_article());
            return Err(Diagnostic::error(message).into());
        }
        if self.steps.len() == recorded {
            if self.pipeline.verifies {
                verify::check(&stage.name, stage.pass.keeps_value(), input, &output, &self.settings)?;
            }
            let step = Step::new(&stage.name, input, &output, seconds);
            (self.observer)(&step, &output)?;
            self.steps.push(step);
        }
        Ok(output)
    }
}
