//! Runs the strongest reductions that are sound for the query.

use crate::{
    diagnostic::Result,
    ir::Module,
    pipeline::{Context, Pass, PassInfo},
};

pub(super) fn info() -> PassInfo {
    PassInfo::new("reduce", "the best sound reduction for the query")
        .details("It runs `extremal`, and `nwr` unless the query has a step bound.")
}

pub(super) struct Reduce;

impl Pass for Reduce {
    fn run(&self, module: &Module, context: &mut Context) -> Result<Module> {
        let counts_steps = module.as_chain()?.query().objective.counts_steps();
        context.run(if counts_steps { "extremal" } else { "extremal,nwr" }, module)
    }
}
