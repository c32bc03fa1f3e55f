//! Compile once, evaluate many times.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Evaluation, Value,
    careful::{self, Accuracy},
    compile, lanes,
    program::Program,
    value::Number,
};
use crate::{
    algebra::Rational,
    diagnostic::{Diagnostic, Result},
    ir::{Chain, Domain, Filter, Module},
    settings::Settings,
};

/// The most programs for points on the boundary that are kept.
const MAX_BOUNDARY_PROGRAMS: usize = 256;
/// Points in one job of [`Evaluator::many`].
const POINTS_PER_JOB: usize = 2048;
/// How far from 1 the sum of a constraint may be, unless the evaluation is exact.
const TOLERANCE: f64 = 1e-9;

/// A module compiled for evaluation. A point has a number for each of [`Domain::parameters`].
///
/// ```
/// # use pmcc::{Evaluator, Loader, Settings, Source};
/// let duel = Loader::new().load(&Source::read("models/duel.pm")?)?;
/// let evaluator = Evaluator::new(duel, &Settings::default())?;
/// assert_eq!(evaluator.exactly(&evaluator.domain().point("p=1/2,q=1/4")?)?.value.to_string(), "4/5");
/// assert_eq!(evaluator.many(&[0.5, 0.25, 0.0, 0.0])?, [0.8, 0.0]);
/// # Ok::<(), pmcc::Error>(())
/// ```
pub struct Evaluator {
    pub(super) program: Program,
    pub(super) name: String,
    pub(super) has_gradient: bool,
    pub(super) settings: Settings,
    domain: Arc<Domain>,
    /// The chain before any pass, which alone gives the value where a weight is 0.
    explored: Option<Chain>,
    /// By which of its weights are 0.
    boundary: Mutex<FxHashMap<Vec<bool>, Arc<Program>>>,
}

impl Evaluator {
    /// Compiles a module of any kind. Pass a chain as it was loaded, to get values where a weight is 0 too.
    pub fn new(module: Module, settings: &Settings) -> Result<Self> {
        Self::build(module, false, settings)
    }

    /// Like [`Evaluator::new`], for the value and its gradient.
    pub fn with_gradient(module: Module, settings: &Settings) -> Result<Self> {
        module.domain().parameters.iter().try_for_each(|name| module.domain().free_parameter(name).map(drop))?;
        Self::build(module, true, settings)
    }

    fn build(module: Module, has_gradient: bool, settings: &Settings) -> Result<Self> {
        let circuit = compile(&module, settings)?;
        Ok(Self {
            program: Program::new(&circuit, has_gradient)?,
            name: circuit.outputs[0].name.clone(),
            has_gradient,
            settings: settings.clone(),
            domain: circuit.subject.domain,
            explored: if let Module::Chain(chain) = module {
                Some(chain).filter(|chain| chain.is_explored)
            } else {
                None
            },
            boundary: Mutex::default(),
        })
    }

    /// The parameters and the conditions on them.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// What is evaluated: `value`, or the name of a saved circuit's first output, such as `d/dp`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The result at one point, right to the last digit of an `f64`.
    pub fn at(&self, point: &[Rational]) -> Result<Evaluation> {
        self.evaluate(point, Some(Accuracy::Full))
    }

    /// The exact result at one point.
    pub fn exactly(&self, point: &[Rational]) -> Result<Evaluation> {
        self.evaluate(point, None)
    }

    /// The results at many points, on all cores and vector lanes.
    ///
    /// `points` holds one point after the other. The result holds each one's value, followed by its gradient if the
    /// evaluator has one. It is an error if a gradient does not exist, or if a number is too small for `f64`.
    pub fn many(&self, points: &[f64]) -> Result<Vec<f64>> {
        let width = self.domain.parameters.len();
        if !points.len().is_multiple_of(width) {
            return Err(Diagnostic::error(format!(
                "{} numbers do not make whole points of {width} parameters",
                points.len()
            ))
            .into());
        }
        let job = |(job, points): (usize, &[f64])| {
            let fast = self.fast(points, points.len() / width);
            let mut results = Vec::with_capacity(points.len() / width * self.program.stride);
            for (index, point) in points.chunks_exact(width).enumerate() {
                match self.trusted(&fast, index) {
                    Some(row) => results.extend(row.iter().copied()),
                    None => results.extend(self.slow(point).map_err(|error| {
                        error.map(|e| e.note(format!("at point {}", job * POINTS_PER_JOB + index)))
                    })?),
                }
            }
            Ok(results)
        };
        let parts: Vec<Result<Vec<f64>>> =
            points.par_chunks(POINTS_PER_JOB * width.max(1)).enumerate().map(job).collect();
        Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    fn slow(&self, point: &[f64]) -> Result<Vec<f64>> {
        let exact =
            |&x: &f64| Rational::from_f64(x).ok_or_else(|| Diagnostic::error(format!("a parameter cannot be {x}")));
        let Evaluation { value, gradient } =
            self.evaluate(&point.iter().map(exact).collect::<Result<Vec<_>, _>>()?, Some(Accuracy::Sweep))?;
        if self.has_gradient && gradient.is_none() {
            return Err(Diagnostic::error("the value has no gradient here").into());
        }
        let narrow = |value: Value| match value.wide().map(|wide| wide.to_f64()) {
            Some(None) => {
                Err(Diagnostic::error(format!("{value} is beyond the range of f64")).help("use `Evaluator::at`").into())
            }
            _ => Ok(value.to_f64()),
        };
        [value].into_iter().chain(gradient.into_iter().flatten()).map(narrow).collect()
    }

    pub(super) fn fast(&self, points: &[f64], count: usize) -> lanes::Results {
        if self.program.is_stable && !self.program.is_infinite() {
            lanes::run(&self.program.tape, points, count)
        } else {
            lanes::Results::default()
        }
    }

    /// The value and the slopes that the vector path found for a point, unless that point needs the slow path.
    #[inline]
    pub(super) fn trusted<'a>(&self, fast: &'a lanes::Results, index: usize) -> Option<&'a [f64]> {
        let Program { stride, finite_starts, filter, .. } = self.program;
        let columns = stride * finite_starts + self.domain.constraints.len();
        fast.trusted.get(index).filter(|&&trusted| trusted)?;
        let (starts, sums) = fast.outputs[index * columns..][..columns].split_at(stride * finite_starts);
        if sums.iter().any(|sum| (sum - 1.0).abs() > TOLERANCE / 2.0) {
            return None;
        }
        if finite_starts == 1 {
            return Some(starts);
        }
        let key = |start: &[f64]| if filter == Some(Filter::Min) { -start[0] } else { start[0] };
        let best = starts.chunks(stride).max_by(|a, b| key(a).total_cmp(&key(b)))?;
        let ties = || starts.chunks(stride).filter(|start| (start[0] - best[0]).abs() <= TOLERANCE * best[0]).count();
        (!self.has_gradient || ties() == 1).then_some(best)
    }

    /// Exact without an accuracy.
    pub(super) fn evaluate(&self, point: &[Rational], accuracy: Option<Accuracy>) -> Result<Evaluation> {
        let tolerance = accuracy.and_then(|_| Rational::from_f64(TOLERANCE)).unwrap_or_default();
        let undefined = || Diagnostic::error("the value is undefined at this point: it divides by 0");
        let Some(weight) = self.domain.vanishing_weight(point, &tolerance)? else {
            return Ok(run(&self.program, point, accuracy).ok_or_else(undefined)?);
        };
        let holds_here = self.domain.is_continuous && !self.program.has_infinite_start;
        let limit = (holds_here || self.has_gradient).then(|| run(&self.program, point, accuracy)).flatten();
        if let Some(limit) = limit.as_ref().filter(|_| holds_here) {
            return Ok(limit.clone());
        }
        let Some(chain) = &self.explored else {
            let (place, text) = (self.domain.restricted(point, weight), self.domain.text(weight));
            return Err(Diagnostic::error(format!(
                "at {place} the probability {text} is 0, and a saved or reduced module cannot give the value there"
            ))
            .note("without that transition the chain has another graph, and the value may jump")
            .help("evaluate the source model at this point")
            .into());
        };
        let value = run(&*self.boundary_program(chain, point)?, point, accuracy).ok_or_else(undefined)?.value;
        // Where the value does not jump, its one-sided derivatives are those of the function inside.
        let gradient = limit.filter(|limit| limit.value.is_close_to(&value)).and_then(|limit| limit.gradient);
        Ok(Evaluation { value, gradient })
    }

    /// The program for the chain without the transitions whose probability is 0 at the point.
    fn boundary_program(&self, chain: &Chain, point: &[Rational]) -> Result<Arc<Program>> {
        let vanishes: Vec<bool> =
            chain.weights.iter().map(|weight| weight.at(point).is_some_and(|value| value.is_zero())).collect();
        let cache = || self.boundary.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(&vanishes) {
            return Ok(Arc::clone(known));
        }
        let rest = chain.rewrite(|state, _, row| {
            row.extend(chain.row(state).iter().filter(|transition| !vanishes[transition.weight.index()]))
        });
        let program = Arc::new(Program::new(&compile(&rest.into(), &self.settings)?, false)?);
        let mut cache = cache();
        if cache.len() >= MAX_BOUNDARY_PROGRAMS {
            cache.clear();
        }
        cache.insert(vanishes, Arc::clone(&program));
        Ok(program)
    }
}

/// `None` if the program divides by 0.
fn run(program: &Program, point: &[Rational], accuracy: Option<Accuracy>) -> Option<Evaluation> {
    let numbers: Vec<Number> = match accuracy {
        Some(accuracy) => careful::evaluate(&program.tape, point, accuracy, |output| output % program.stride > 0)?
            .into_iter()
            .map(Number::Rounded)
            .collect(),
        None => careful::exactly(&program.tape, point)?.into_iter().map(Number::Exact).collect(),
    };
    Some(program.select(numbers.into_iter().map(Value).collect()))
}
