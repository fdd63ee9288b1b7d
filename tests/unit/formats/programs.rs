//! Random hybrid programs over three bits: the compiled automaton must reach an unsafe state exactly
//! when running the program, by the rules of dynamic logic, breaks the claim.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::{assert_round_trip, entry, read};
use crate::algebra::{Formula, Poly, Relation, Stage, Var};
use crate::model::{Model, Place};
use crate::unit_tests::support::random_cases;

const NAMES: [&str; 3] = ["x", "y", "z"];

/// The values of `x`, `y` and `z`, as the bits of a number.
type Bits = usize;
/// The pairs of states that a program can start and end in.
type Runs = BTreeSet<(Bits, Bits)>;

fn bit(state: Bits, index: usize) -> usize {
    state >> index & 1
}

fn runs(related: impl Fn(Bits, Bits) -> bool) -> Runs {
    iproduct!(0..8, 0..8).filter(|(start, end)| related(*start, *end)).collect()
}

fn passing(holds: [bool; 8], wanted: bool) -> Runs {
    runs(|start, end| start == end && holds[start] == wanted)
}

fn then(first: &Runs, second: &Runs) -> Runs {
    runs(|start, end| (0..8).any(|middle| first.contains(&(start, middle)) && second.contains(&(middle, end))))
}

fn term(random: &mut Rng) -> (String, [usize; 8]) {
    let (one, other, constant) = (random.usize(..3), random.usize(..3), random.usize(..2));
    match random.u8(..4) {
        0 => (constant.to_string(), [constant; 8]),
        1 => (NAMES[one].into(), std::array::from_fn(|state| bit(state, one))),
        2 => (format!("1 - {}", NAMES[one]), std::array::from_fn(|state| 1 - bit(state, one))),
        _ => (
            format!("{}*{}", NAMES[one], NAMES[other]),
            std::array::from_fn(|state| bit(state, one) * bit(state, other)),
        ),
    }
}

fn condition(random: &mut Rng) -> (String, [bool; 8]) {
    let (index, (text, values)) = (random.usize(..3), term(random));
    let (sign, relation) = [("=", Relation::Eq), ("!=", Relation::Ne), ("<=", Relation::Le)][random.usize(..3)];
    let holds = |state: Bits| relation.accepts(bit(state, index).cmp(&values[state]));
    (format!("{} {sign} {text}", NAMES[index]), std::array::from_fn(holds))
}

fn program(random: &mut Rng, depth: usize) -> (String, Runs) {
    let (index, (value, values), (test, holds)) = (random.usize(..3), term(random), condition(random));
    let (name, kept) = (NAMES[index], |start: Bits, end: Bits| (start ^ end) & !(1 << index) == 0);
    if depth == 0 || random.u8(..6) == 0 {
        return match random.u8(..5) {
            0 => (format!("?{test};"), passing(holds, true)),
            1 => (format!("{{{name}' = 0 & {test}}}"), passing(holds, true)),
            2 => (format!("{name} := *; ?{name} = 0 | {name} = 1;"), runs(kept)),
            _ => (format!("{name} := {value};"), runs(|from, to| kept(from, to) && bit(to, index) == values[from])),
        };
    }
    let ((left, first), (right, second)) = (program(random, depth - 1), program(random, depth - 1));
    match random.u8(..6) {
        0 => (format!("{{{left} ++ {right}}}"), &first | &second),
        1 => {
            let either = &then(&passing(holds, true), &first) | &then(&passing(holds, false), &second);
            (format!("if ({test}) {{{left}}} else {{{right}}}"), either)
        }
        2 | 3 => {
            (format!("{{{left}}}*"), (0..8).fold(runs(|from, to| from == to), |all, _| &all | &then(&all, &first)))
        }
        _ => (format!("{left} {right}"), then(&first, &second)),
    }
}

fn claim(random: &mut Rng, depth: usize) -> (String, [bool; 8]) {
    if depth == 0 {
        return condition(random);
    }
    let ((rest, later), (test, holds)) = (claim(random, depth - 1), condition(random));
    match random.u8(..8) {
        0 => (format!("({test} -> {rest})"), std::array::from_fn(|state| !holds[state] || later[state])),
        1 => (format!("({rest} | {test})"), std::array::from_fn(|state| holds[state] || later[state])),
        2 => {
            let (other, also) = claim(random, depth - 1);
            (format!("({rest} & {other})"), std::array::from_fn(|state| also[state] && later[state]))
        }
        _ => {
            let (text, runs) = program(random, 4);
            (
                format!("[{text}] {rest}"),
                std::array::from_fn(|state| runs.iter().all(|(from, to)| *from != state || later[*to])),
            )
        }
    }
}

/// Every flow stands still, so the states at the ends of jumps are all there are.
fn is_safe(model: &Model) -> bool {
    let holds = |formula: &Formula, location: usize, now: Bits, next: Bits| {
        let value =
            |var: Var| Some(Poly::from(bit(if var.stage == Stage::NEXT { next } else { now }, var.index()?) as i64));
        Place::exactly(&[location]).specialize(formula).substitute(&value) == Formula::True
    };
    let (automaton, space) = (&model.automata[0], model.state_space());
    let initial = |(location, state): &(usize, Bits)| holds(&model.init, *location, *state, 0);
    let mut pending = iproduct!(0..automaton.locations.len(), 0..8).filter(initial).collect_vec();
    let mut seen = BTreeSet::new();
    while let Some((location, now)) = pending.pop() {
        if !holds(&space, location, now, 0) || !seen.insert((location, now)) {
            continue;
        }
        for (jump, next) in iproduct!(automaton.jumps.iter().filter(|jump| jump.source == location), 0..8) {
            let framed = (0..3).all(|index| jump.writes.contains(&index) || bit(now, index) == bit(next, index));
            if framed && holds(&jump.guard, location, now, 0) && holds(&jump.update, location, now, next) {
                pending.push((jump.target, next));
            }
        }
    }
    seen.into_iter().all(|(location, state)| holds(&model.property(), location, state, 0))
}

#[test]
fn compiled_programs_mean_what_the_programs_do() {
    let (cases, mut valid) = (random_cases(300), 0);
    for seed in 0..cases {
        let random = &mut Rng::with_seed(seed);
        let ((text, holds), start) = (claim(random, 2), random.usize(..8));
        let text = format!("x = {} & y = {} & z = {} -> {text}", bit(start, 0), bit(start, 1), bit(start, 2));
        let problem = read(&[("a.kyx", &entry("", &text))]).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(is_safe(&problem.model), holds[start], "seed {seed}: {text}\n{}", problem.text);
        assert_round_trip(&problem);
        valid += u64::from(holds[start]);
    }
    println!("{valid} of {cases} valid");
    assert!(cases / 5 < valid && valid < cases - cases / 5);
}
