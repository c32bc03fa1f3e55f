//! From a module to the tape that evaluation runs.

use super::{Evaluation, Tape, Value, value::Number};
use crate::{
    diagnostic::{Diagnostic, Result},
    ir::{Circuit, CircuitBuilder, Filter, Gate, GateId, Module, Output, cone},
    pipeline::Registry,
    settings::Settings,
};

/// The circuit of a module of any kind. A chain is reduced first.
pub(crate) fn compile(module: &Module, settings: &Settings) -> Result<Circuit> {
    match module {
        Module::Circuit(circuit) => Ok(circuit.clone()),
        Module::Abp(abp) => Ok(abp.to_circuit()),
        Module::Chain(_) => match Registry::standard().parse("reduce,gauss")?.apply(module, settings)? {
            Module::Circuit(circuit) => Ok(circuit),
            _ => unreachable!("`gauss` gives a circuit"),
        },
    }
}

pub(crate) fn several_starts() -> Diagnostic {
    Diagnostic::error("the model has several initial states, and their values differ").help(
        "wrap the property as filter(max, PROPERTY, \"init\"), with min, max or avg; or pick one state with --from",
    )
}

/// The one function that a circuit computes, or an error if it has one for each of several initial states.
pub(crate) fn single_function(circuit: &Circuit) -> Result<&Output<GateId>> {
    let first = &circuit.outputs[0];
    let differs = |other: &Output<GateId>| (other.numerator, other.denominator) != (first.numerator, first.denominator);
    match circuit.subject.filter {
        _ if !Output::primary(&circuit.outputs).any(differs) => Ok(first),
        None => Err(several_starts().into()),
        Some(filter) => {
            let error = Diagnostic::error(format!(
                "the {} over several initial states is not one rational function",
                filter.name()
            ));
            Err(error.help("pick one state with --from, or use filter(avg, ...)").into())
        }
    }
}

/// A tape whose outputs are, for each initial state with a finite value, that value and then its slopes; and after
/// those, the sums of the domain's constraints.
pub(super) struct Program {
    pub tape: Tape,
    /// Outputs for each initial state.
    pub stride: usize,
    pub finite_starts: usize,
    pub has_infinite_start: bool,
    pub filter: Option<Filter>,
    /// Whether guards suffice to vouch for floating point, because no subtraction feeds another.
    pub is_stable: bool,
    has_gradient: bool,
}

impl Program {
    pub fn new(circuit: &Circuit, has_gradient: bool) -> Result<Self> {
        if circuit.subject.filter.is_none() {
            single_function(circuit)?;
        }
        let (domain, mut builder) = (circuit.domain(), CircuitBuilder::default());
        let parameters = builder.parameters(domain.parameters.len());
        let copies = builder.import(circuit);
        let finite =
            Output::primary(&copies).zip(Output::primary(&circuit.outputs)).filter(|pair| !circuit.is_infinite(pair.1));
        let mut values: Vec<GateId> = finite.map(|pair| builder.quotient(pair.0)).collect();
        values.dedup();

        let mut outputs = Vec::new();
        for &value in &values {
            outputs.push(value);
            outputs.extend(has_gradient.then(|| builder.gradient(value, parameters.len())).into_iter().flatten());
        }
        let sums: Vec<GateId> = domain.constraints.iter().map(|sum| builder.function(sum, &parameters)).collect();
        let mut guarded = [&values[..], &sums].concat();
        guarded.extend(domain.weights.iter().map(|weight| builder.function(weight, &parameters)));
        outputs.extend(sums);
        Ok(Self {
            tape: Tape::new(&builder.gates, &builder.constants, &outputs, &guarded),
            stride: 1 + usize::from(has_gradient) * parameters.len(),
            finite_starts: values.len(),
            has_infinite_start: Output::primary(&circuit.outputs).any(|output| circuit.is_infinite(output)),
            filter: circuit.subject.filter,
            is_stable: is_stable(&builder, &guarded),
            has_gradient,
        })
    }

    /// Whether the result is infinite throughout the interior of the domain.
    pub fn is_infinite(&self) -> bool {
        self.finite_starts == 0 || self.has_infinite_start && self.filter != Some(Filter::Min)
    }

    /// Applies the filter to the tape's outputs.
    pub fn select(&self, outputs: Vec<Value>) -> Evaluation {
        let starts = || outputs.chunks(self.stride).take(self.finite_starts);
        let best = match self.filter {
            _ if self.is_infinite() => None,
            Some(Filter::Min) => starts().min_by(|a, b| a[0].compare(&b[0])),
            _ => starts().max_by(|a, b| a[0].compare(&b[0])),
        };
        let Some(best) = best else { return Evaluation { value: Value(Number::Infinite), gradient: None } };
        let agrees =
            |other: &[Value]| !other[0].is_close_to(&best[0]) || other.iter().zip(best).all(|(a, b)| a.is_close_to(b));
        Evaluation {
            value: best[0].clone(),
            gradient: (self.has_gradient && starts().all(agrees)).then(|| best[1..].to_vec()),
        }
    }
}

/// Whether every gate that feeds the roots is positive and accurate, once the parameters and the subtractions are.
fn is_stable(builder: &CircuitBuilder, roots: &[GateId]) -> bool {
    let (inside, mut subtracts) = (cone(&builder.gates, roots.iter().copied()), Vec::<bool>::new());
    builder.gates.iter().enumerate().all(|(index, gate)| {
        let (is_subtraction, inputs) = (matches!(gate, Gate::Sub(..)), gate.inputs());
        let follows_one = inputs.is_some_and(|[a, b]| subtracts[a.index()] || subtracts[b.index()]);
        subtracts.push(is_subtraction || follows_one);
        let reads_negative = inputs
            .into_iter()
            .flatten()
            .any(|input| builder.as_number(input).is_some_and(|number| number.sign().is_lt()));
        !inside[index] || !(reads_negative || is_subtraction && follows_one)
    })
}
