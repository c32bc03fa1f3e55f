//! A module as a Graphviz picture.

use std::io::{self, Write};

use super::Out;
use crate::ir::{Abp, Chain, Circuit, Gate, Module, Output, WeightId};

pub(super) fn write(module: &Module, out: &mut Out) -> io::Result<()> {
    writeln!(out, "digraph {} {{\n  rankdir=LR;\n  label={};", module.kind(), quoted([module.property()]))?;
    match module {
        Module::Chain(chain) => write_chain(chain, out),
        Module::Circuit(circuit) => write_circuit(circuit, out),
        Module::Abp(abp) => write_abp(abp, out),
    }?;
    writeln!(out, "}}")
}

/// A label with these lines, in which no character has a meaning to Graphviz.
fn quoted(lines: impl IntoIterator<Item = String>) -> String {
    let escape = |line: String| {
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
    };
    format!("\"{}\"", lines.into_iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

fn write_chain(chain: &Chain, out: &mut Out) -> io::Result<()> {
    let weights: Vec<String> = chain.weights.iter().map(|weight| chain.domain.text(weight)).collect();
    writeln!(out, "  node [shape=box, style=rounded];")?;
    for state in chain.states() {
        let (id, reward) = (state.index(), chain.reward(state));
        let name = chain.describe(state).filter(|name| !name.is_empty()).unwrap_or_else(|| id.to_string());
        let marks = chain.landmarks.iter().filter(|landmark| landmark.1 == state).map(|landmark| landmark.0.clone());
        let reward = (reward != WeightId::ZERO).then(|| format!("reward {}", weights[reward.index()]));
        let avoided = chain.is_avoided(state).then(|| "avoid".to_owned());
        let border = if chain.is_goal(state) { ", peripheries=2" } else { "" };
        writeln!(
            out,
            "  {id} [label={}{border}];",
            quoted([name].into_iter().chain(marks).chain(reward).chain(avoided))
        )?;
        if chain.initial.binary_search(&state).is_ok() {
            writeln!(out, "  start{id} [shape=point];\n  start{id} -> {id};")?;
        }
        for transition in chain.row(state) {
            writeln!(
                out,
                "  {id} -> {} [label=\"{}\"];",
                transition.successor.index(),
                weights[transition.weight.index()]
            )?;
        }
    }
    Ok(())
}

fn write_circuit(circuit: &Circuit, out: &mut Out) -> io::Result<()> {
    for (id, &gate) in circuit.gates.iter().enumerate() {
        let (symbol, second) = match gate {
            Gate::Constant(number) => (circuit.constant(number).to_string(), ""),
            Gate::Parameter(x) => (circuit.domain().parameters[x.index()].clone(), ""),
            Gate::Add(..) => ("+".to_owned(), ""),
            Gate::Mul(..) => ("*".to_owned(), ""),
            Gate::Sub(..) => ("-".to_owned(), " [label=\"minus\"]"),
            Gate::Div(..) => ("/".to_owned(), " [label=\"by\"]"),
        };
        match gate.inputs() {
            None => writeln!(out, "  {id} [label=\"{symbol}\", shape=box];"),
            Some([a, b]) => writeln!(
                out,
                "  {id} [label=\"{symbol}\", shape=circle];\n  {} -> {id};\n  {} -> {id}{second};",
                a.0, b.0
            ),
        }?;
    }
    circuit
        .outputs
        .iter()
        .enumerate()
        .try_for_each(|(index, output)| write_output(index, &output.map(|gate| gate.0.to_string()), out))
}

fn write_abp(abp: &Abp, out: &mut Out) -> io::Result<()> {
    let labels: Vec<String> = abp.labels.iter().map(|label| abp.domain().text(label)).collect();
    writeln!(out, "  node [shape=point];")?;
    for (index, output) in abp.outputs.iter().enumerate() {
        let node = |part: &str, layer: usize, position: u32| format!("{part}{index}_{layer}_{position}");
        let mut sinks = Vec::new();
        for (part, program) in ["n", "d"].into_iter().zip(output.parts()) {
            for (layer, edge) in
                program.edges.iter().enumerate().flat_map(|(layer, edges)| edges.iter().map(move |edge| (layer, edge)))
            {
                writeln!(
                    out,
                    "  {} -> {} [label=\"{}\"];",
                    node(part, layer, edge.from),
                    node(part, layer + 1, edge.to),
                    labels[edge.label.index()]
                )?;
            }
            sinks.push(node(part, program.edges.len(), 0));
        }
        write_output(index, &output.with(sinks[0].clone(), sinks.get(1).cloned()), out)?;
    }
    Ok(())
}

/// `output` holds the names of the nodes that compute its parts.
fn write_output(index: usize, output: &Output<String>, out: &mut Out) -> io::Result<()> {
    writeln!(out, "  output{index} [label={}, shape=plaintext];", quoted([output.name.clone()]))?;
    writeln!(out, "  {} -> output{index};", output.numerator)?;
    output.denominator.iter().try_for_each(|node| writeln!(out, "  {node} -> output{index} [label=\"by\"];"))
}
