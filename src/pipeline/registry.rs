//! The passes by name.

use std::sync::Arc;

use super::{Pass, PassInfo, Pipeline, manager::Stage};
use crate::{
    diagnostic::{Diagnostic, Result, Source, Sources, Span},
    ir::Kind,
    syntax,
};

type Constructor = dyn Fn(&[&str]) -> Result<Box<dyn Pass>> + Send + Sync;

/// The passes that a pipeline may name. [`Registry::standard`] has pmcc's own.
#[derive(Clone, Default)]
pub struct Registry {
    entries: Vec<(PassInfo, Arc<Constructor>)>,
}

impl Registry {
    /// Adds a pass, in place of any of the same name. `construct` gets the text of each argument.
    pub fn register<P: Pass + 'static>(
        &mut self,
        info: PassInfo,
        construct: impl Fn(&[&str]) -> Result<P> + Send + Sync + 'static,
    ) {
        self.entries.retain(|entry| entry.0.name != info.name);
        self.entries.push((info, Arc::new(move |arguments| Ok(Box::new(construct(arguments)?)))));
    }

    /// Every pass, in the order of registration.
    pub fn passes(&self) -> impl Iterator<Item = &PassInfo> {
        self.entries.iter().map(|entry| &entry.0)
    }

    /// The pass with this name, or an error that suggests one.
    pub fn find(&self, name: &str) -> Result<&PassInfo> {
        Ok(&self.entry(name)?.0)
    }

    fn entry(&self, name: &str) -> Result<&(PassInfo, Arc<Constructor>), Diagnostic> {
        self.entries.iter().find(|entry| entry.0.name == name).ok_or_else(|| {
            Diagnostic::error(format!("no pass is called `{name}`"))
                .suggest(name, self.passes().map(PassInfo::name))
                .help("`pmcc passes` lists them")
        })
    }

    /// Parses a list of passes, such as `extremal,nwr`.
    pub fn parse(&self, text: &str) -> Result<Pipeline> {
        let mut sources = Sources::default();
        let whole = sources.add(Source::new("--passes", text));
        let stages = self.stages(whole, &sources).map_err(|error| error.located(&sources))?;
        Ok(Pipeline::new(self.clone(), stages))
    }

    fn stages(&self, whole: Span, sources: &Sources) -> Result<Vec<Stage>> {
        let parse = || syntax::pipeline(sources, whole);
        // Only arguments can nest.
        let invocations = if sources.text(whole).contains('(') { syntax::with_deep_stack(parse) } else { parse() }?;
        let build = |invocation: syntax::ast::Invocation| {
            let (info, construct) =
                self.entry(sources.text(invocation.name)).map_err(|error| error.at(invocation.name))?;
            let arguments: Vec<&str> = invocation.arguments.iter().map(|&span| sources.text(span)).collect();
            if !info.forms.iter().any(|form| form.split_terminator(',').count() == arguments.len()) {
                let error = Diagnostic::error(format!("`{}` has the wrong number of arguments", info.name));
                return Err(error.at(invocation.name).label(format!("write {}", info.usage())).into());
            }
            let pass = construct(&arguments).map_err(|error| error.map(|error| error.at(invocation.name)))?;
            let name = if arguments.is_empty() {
                info.name.clone()
            } else {
                format!("{}({})", info.name, arguments.join(","))
            };
            Ok(Stage {
                name,
                info: info.clone(),
                pass,
                place: Diagnostic::error("").at(invocation.name).located(sources),
            })
        };
        invocations.into_iter().map(build).collect()
    }

    /// The shortest list of passes without arguments that leads from one kind to another.
    pub(super) fn bridge(&self, from: Kind, to: impl Fn(Kind) -> bool) -> Option<String> {
        let mut routes = vec![(from, Vec::new())];
        for next in 0..Kind::ALL.len() {
            let (kind, route) = routes.get(next)?.clone();
            if to(kind) {
                return Some(route.join(","));
            }
            for info in self.passes().filter(|info| info.forms.contains(&String::new())) {
                if let Some(output) = info.output(kind).filter(|output| routes.iter().all(|known| known.0 != *output)) {
                    routes.push((output, [&route[..], &[info.name()]].concat()));
                }
            }
        }
        None
    }
}
