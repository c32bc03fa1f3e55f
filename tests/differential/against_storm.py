"""Compare pmcc with Storm's exact engine on seeded random PRISM programs.

    against_storm.py target/release/pmcc [COUNT]

Each program has several modules, synchronisation, overlapping guards, a global variable and rewards.
Storm must agree with `pmcc eval --exact` on the program, and find the same value on the reduced
model, printed as PRISM and as DRN. Needs stormpy 2.0.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import stormpy
from stormpy import pars

DISTRIBUTIONS = [["1"], ["p", "1-p"], ["q", "1-q"], ["1/3", "2/3"], ["p*q", "p*(1-q)", "1-p"], ["(X+1)/4", "1-(X+1)/4"]]
ACTIONS = ["", "", "a", "b"]


def condition(rng, names):
    atoms = [f"{rng.choice(names)}{rng.choice(['=', '!=', '<', '>='])}{rng.randint(1, 2)}" for _ in range(2)]
    return rng.choice([atoms[0], atoms[0], " & ".join(atoms), " | ".join(atoms), f"{rng.choice(names)}<={names[-1]}"])


def command(rng, own, names, action):
    def update():
        value = rng.choice([f"min({own}+1,2)", f"max({own}-1,0)", "0", "2", rng.choice(names), f"({own}=2?0:{own}+1)"])
        return f"({own}'={value})" + (" & (g'=min(g+1,2))" if not action and rng.random() < 0.2 else "")

    branches = [f"{weight.replace('X', own)} : {update()}" for weight in rng.choice(DISTRIBUTIONS)]
    return f"  [{action}] {condition(rng, names)} -> {' + '.join(branches)};"


def program(rng):
    """The text of a model, and some properties."""
    owns = ["x", "y", "z"][: rng.randint(2, 3)]
    names = ["g", *owns]
    lines = ["dtmc", "const double p;", "const double q;", "global g : [0..2];"]
    for own in owns:
        actions = ["a", "b"] if own == "x" else []
        commands = [command(rng, own, names, action) for action in [*actions, "", *rng.sample(ACTIONS, 2)]]
        lines += [f"module m{own}", f"  {own} : [0..2] init {rng.randint(0, 1)};", *commands, "endmodule"]
    lines += ['rewards "time"', f"  {condition(rng, names)} : 1+x;", "  g=0 : q;", "endrewards"]
    lines += ['rewards "cost"', f"  [a] {condition(rng, names)} : 2*p;", "  [] true : 1/2;", "  y=1 : 3;", "endrewards"]
    lines += [f'label "done" = {rng.choice(owns)}=2 & ({condition(rng, names)});']
    safe, k = f"{rng.choice(names)}!=1", rng.randint(1, 5)
    paths = ['F "done"', f'{safe} U "done"', f'F<={k} "done"', f'{safe} U[1,{k + 1}] "done"', 'X "done"', 'G !"done"']
    rewards = [
        'R{"time"}=? [ F "done" ]',
        'R{"cost"}=? [ F "done" | g=2 ]',
        f'R{{"cost"}}=? [ C<={k} ]',
        f'R{{"time"}}=? [ I={k} ]',
    ]
    return "\n".join(lines) + "\n", [f"P=? [ {path} ]" for path in rng.sample(paths, 2)] + rng.sample(rewards, 2)


def storm_value(path, text, point):
    if path.suffix == ".drn":
        model = stormpy.build_model_from_drn[stormpy.RationalFunction](str(path))
        properties = stormpy.parse_properties(text)
    else:
        source = stormpy.parse_prism_program(str(path), prism_compatibility=True)
        properties = stormpy.parse_properties(text, source)
        model = stormpy.build_model[stormpy.RationalFunction](source, properties)
    values = {v: stormpy.RationalFunctionCoefficient(point[v.name]) for v in model.collect_all_parameters()}
    instance = pars.ModelInstantiator[model.model_type, stormpy.Rational](model).instantiate(values)
    result = stormpy.model_checking(instance, properties[0], environment=stormpy.environments.exact())
    value = result.get_value(next(iter(model.initial_states)))
    return "inf" if stormpy.numbers.is_infinity(value) else str(Fraction(str(value)))


def disagreements(pmcc, seed, scratch):
    """One entry for each property: None, or what went wrong."""
    rng = random.Random(seed)
    text, properties = program(rng)
    model, stats = scratch / "model.pm", scratch / "stats.json"
    model.write_text(text)
    point = {name: f"{rng.randint(1, 6)}/7" for name in "pq"}
    at = ",".join(f"{name}={value}" for name, value in point.items())
    source = stormpy.parse_prism_program(str(model), prism_compatibility=True)
    deadlocks = stormpy.build_model[stormpy.RationalFunction](source).labeling.get_states("deadlock")
    # In PRISM, and so in pmcc, a deadlock state keeps its state reward. Storm sets it to 0.
    for prop in (prop for prop in properties if not (list(deadlocks) and ("C<=" in prop or "I=" in prop))):

        def run(*words, prop=prop):
            return subprocess.run([pmcc, *words, model, "--prop", prop], capture_output=True, text=True, check=True)

        found = {"Storm": storm_value(model, prop, point), "eval": run("eval", "--at", at, "--exact").stdout.strip()}
        for out in (scratch / "small.pm", scratch / "small.drn"):
            run("opt", "--verify-each", "-o", out, "--stats", stats)
            found[out.name] = storm_value(out, json.loads(stats.read_text())["property"], point)
        yield None if len(set(found.values())) == 1 else f"seed {seed}, {prop} at {at}: {found}\n{text}"


def main():
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 100
    # Storm logs its warnings to standard output.
    report = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with tempfile.TemporaryDirectory() as scratch:
        results = [result for seed in range(count) for result in disagreements(sys.argv[1], seed, Path(scratch))]
    failures = [result for result in results if result]
    print(
        *failures[:3],
        f"{len(results) - len(failures)} passed, {len(failures)} failed",
        sep="\n",
        file=report,
        flush=True,
    )
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
