//! Random linear networks, against Z3's Spacer on Horn clauses that are written here, independently.

use fastrand::Rng;
use itertools::Itertools;

use super::{decide, one_of, seeds};
use crate::formats::{LoadOptions, Problem, Source};

/// `Σ coefficient·variable  relation  constant`
#[derive(Clone)]
struct Inequality {
    coefficients: Vec<i32>,
    relation: &'static str,
    constant: i32,
}

#[derive(Clone)]
struct Location {
    urgent: bool,
    /// The least and greatest rate of the automaton's own variable, if it moves.
    rate: Option<(i32, i32)>,
    stay: Vec<Inequality>,
}

#[derive(Clone)]
struct Jump {
    source: usize,
    target: usize,
    label: Option<usize>,
    guard: Vec<Inequality>,
    /// The automaton's own variable becomes a constant, plus perhaps a variable.
    reset: Option<(i32, Option<usize>)>,
}

#[derive(Clone)]
struct Automaton {
    locations: Vec<Location>,
    jumps: Vec<Jump>,
}

/// The unsafe states.
struct Bad {
    automaton: usize,
    location: usize,
    condition: Vec<Inequality>,
}

/// Automaton `i` owns variable `i`.
struct Network {
    automata: Vec<Automaton>,
    init: Vec<Inequality>,
    bad: Bad,
    hints: Vec<Inequality>,
}

const ANY_RELATION: &[&str] = &["<=", "<", ">=", ">", ">=", "=", "!="];

fn inequalities(
    rng: &mut Rng,
    count: std::ops::Range<usize>,
    variables: usize,
    relations: &[&'static str],
) -> Vec<Inequality> {
    let mut drawn = Vec::new();
    for _ in 0..rng.usize(count) {
        let mut coefficients = vec![0; variables];
        coefficients[rng.usize(..variables)] = one_of(rng, &[0, 0, 0, -1, 2]);
        coefficients[rng.usize(..variables)] = one_of(rng, &[1, 1, -1]);
        drawn.push(Inequality { coefficients, relation: one_of(rng, relations), constant: rng.i32(0..6) });
    }
    drawn
}

fn automaton(rng: &mut Rng, variables: usize) -> Automaton {
    let mut locations = Vec::new();
    for _ in 0..rng.usize(1..4) {
        locations.push(Location {
            urgent: rng.u8(..10) == 0,
            rate: one_of(rng, &[None, Some((1, 1)), Some((1, 1)), Some((1, 2)), Some((-2, -1)), Some((-1, 1))]),
            stay: inequalities(rng, 0..2, variables, &["<=", "<=", "<"]),
        });
    }
    let mut jumps = Vec::new();
    for _ in 0..rng.usize(1..6) {
        jumps.push(Jump {
            source: rng.usize(..locations.len()),
            target: rng.usize(..locations.len()),
            label: one_of(rng, &[None, None, Some(0), Some(1)]),
            guard: inequalities(rng, 0..2, variables, ANY_RELATION),
            reset: rng.bool().then(|| reset(rng, variables)),
        });
    }
    Automaton { locations, jumps }
}

fn reset(rng: &mut Rng, variables: usize) -> (i32, Option<usize>) {
    let constant = rng.i32(-1..3);
    let added = if rng.u8(..3) == 0 { Some(rng.usize(..variables)) } else { None };
    (constant, added)
}

/// With the first two variables exchanged.
fn mirrored(mut automaton: Automaton) -> Automaton {
    let stays = automaton.locations.iter_mut().flat_map(|location| &mut location.stay);
    let guards = automaton.jumps.iter_mut().flat_map(|jump| &mut jump.guard);
    for inequality in stays.chain(guards) {
        inequality.coefficients.swap(0, 1);
    }
    for jump in &mut automaton.jumps {
        if let Some((_, Some(added))) = &mut jump.reset {
            *added = [1, 0, 2][*added];
        }
    }
    automaton
}

fn network(rng: &mut Rng) -> Network {
    let count = rng.usize(1..4);
    let mut automata = (0..count).map(|_| automaton(rng, count)).collect_vec();
    // Two copies of one automaton exercise the symmetries.
    if count > 1 && rng.u8(..3) == 0 {
        automata[1] = mirrored(automata[0].clone());
    }
    let width = rng.i32(0..2);
    let mut init = Vec::new();
    for variable in 0..count {
        let coefficients = (0..count).map(|other| i32::from(other == variable)).collect_vec();
        init.push(Inequality { coefficients: coefficients.clone(), relation: ">=", constant: 0 });
        init.push(Inequality { coefficients, relation: "<=", constant: width });
    }
    let watched = rng.usize(..count);
    let bad = Bad {
        automaton: watched,
        location: rng.usize(..automata[watched].locations.len()),
        condition: inequalities(rng, 1..3, count, &[">", ">=", "="]),
    };
    Network { automata, init, bad, hints: inequalities(rng, 0..3, count, ANY_RELATION) }
}

/// A way to write a network as a `.ha` model, which must not change its verdict.
struct Spelling {
    /// What the variables' names start with.
    name: &'static str,
    /// Every variable is multiplied by this.
    scale: &'static str,
    /// Declarations come last to first.
    reversed: bool,
}

const PLAIN: Spelling = Spelling { name: "x", scale: "1", reversed: false };
const DISGUISED: Spelling = Spelling { name: "größe_", scale: "3/7", reversed: true };

impl Spelling {
    fn arranged(&self, declarations: impl DoubleEndedIterator<Item = String>) -> String {
        if self.reversed { declarations.rev().join("\n") } else { declarations.collect_vec().join("\n") }
    }

    fn conjunction(&self, parts: &[Inequality]) -> String {
        let Spelling { name, scale, .. } = self;
        let mut text = String::new();
        for Inequality { coefficients, relation, constant } in parts {
            let terms = coefficients.iter().enumerate();
            let sum = terms.map(|(variable, coefficient)| format!("({coefficient})*{name}{variable}")).join(" + ");
            text += &format!("{sum} {relation} {constant}*{scale} & ");
        }
        text + "true"
    }

    fn location(&self, owner: usize, index: usize, location: &Location) -> String {
        let Spelling { name, scale, .. } = self;
        let flow = match location.rate {
            Some((low, high)) if !location.urgent => format!("flow {low}*{scale} <= {name}{owner}' <= {high}*{scale};"),
            _ => String::new(),
        };
        let urgent = if location.urgent { "urgent" } else { "" };
        format!("{urgent} location l{index} {{ {flow} stay {}; }}", self.conjunction(&location.stay))
    }

    fn jump(&self, owner: usize, jump: &Jump) -> String {
        let Spelling { name, scale, .. } = self;
        let reset = match jump.reset {
            Some((value, Some(added))) => format!("do {name}{owner} := {value}*{scale} + {name}{added}"),
            Some((value, None)) => format!("do {name}{owner} := {value}*{scale} "),
            None => String::new(),
        };
        let label = jump.label.map(|label| format!("on e{label}")).unwrap_or_default();
        format!("jump l{} -> l{} {label} when {} {reset};", jump.source, jump.target, self.conjunction(&jump.guard))
    }

    fn automaton(&self, owner: usize, automaton: &Automaton) -> String {
        let numbered = automaton.locations.iter().enumerate();
        let locations = self.arranged(numbered.map(|(index, location)| self.location(owner, index, location)));
        let jumps = self.arranged(automaton.jumps.iter().map(|jump| self.jump(owner, jump)));
        format!("automaton a{owner} {{\n{locations}\n{jumps}\n}}\ninit at(a{owner}.l0);")
    }

    fn model(&self, Network { automata, init, bad, hints }: &Network) -> String {
        let variables = self.arranged((0..automata.len()).map(|variable| format!("var {}{variable};", self.name)));
        let automata =
            self.arranged(automata.iter().enumerate().map(|(owner, automaton)| self.automaton(owner, automaton)));
        let init = self.conjunction(init);
        let bad = format!("at(a{}.l{}) & {}", bad.automaton, bad.location, self.conjunction(&bad.condition));
        let hints = hints.chunks(1).map(|hint| format!("hint {};", self.conjunction(hint))).join("\n");
        format!("{variables}\n{automata}\ninit {init};\nsafe !({bad});\n{hints}")
    }
}

fn smt_number(value: i32) -> String {
    if value < 0 { format!("(- {}.0)", -value) } else { format!("{value}.0") }
}

/// `copy` is `x` for the variables before a step, and `y` for those after it.
fn smt_conjuncts(parts: &[Inequality], copy: char) -> String {
    let mut conjuncts = Vec::new();
    for Inequality { coefficients, relation, constant } in parts {
        let terms = coefficients.iter().enumerate();
        let sum = terms.map(|(variable, factor)| format!("(* {} {copy}{variable})", smt_number(*factor))).join(" ");
        conjuncts.push(format!("({} (+ 0.0 {sum}) {})", relation.replace("!=", "distinct"), smt_number(*constant)));
    }
    conjuncts.join(" ")
}

/// Says that the state is reachable in this location vector.
fn smt_reached(vector: &[usize], copy: char) -> String {
    let variables = (0..vector.len()).map(|variable| format!("{copy}{variable}")).join(" ");
    format!("(r{} {variables})", vector.iter().join(""))
}

/// Jumps that are taken together, each with its automaton.
type Edge<'a> = Vec<(usize, &'a Jump)>;

impl Network {
    /// The product automaton, with a predicate for each location vector.
    fn horn_clauses(&self) -> Vec<String> {
        let choices = self.automata.iter().map(|automaton| 0..automaton.locations.len());
        let vectors = choices.multi_cartesian_product().collect_vec();
        let sorts = "Real ".repeat(self.automata.len());
        let declarations =
            vectors.iter().map(|vector| format!("(declare-fun r{} ({sorts}) Bool)", vector.iter().join(""))).join("");
        let start = format!("{} {}", smt_conjuncts(&self.init, 'y'), self.stay(&vectors[0]));
        let mut clauses = vec![declarations + &self.clause(&start, &smt_reached(&vectors[0], 'y'))];
        for vector in &vectors {
            if !self.active(vector).any(|location| location.urgent) {
                clauses.push(self.flow_clause(vector));
            }
            for edge in self.edges(vector) {
                clauses.push(self.jump_clause(vector, &edge));
            }
            if vector[self.bad.automaton] == self.bad.location {
                let body = format!("{} {}", smt_reached(vector, 'x'), smt_conjuncts(&self.bad.condition, 'x'));
                clauses.push(self.clause(&body, "false"));
            }
        }
        clauses
    }

    fn clause(&self, body: &str, head: &str) -> String {
        let bound = (0..self.automata.len()).map(|variable| format!("(x{variable} Real) (y{variable} Real)")).join(" ");
        format!("(assert (forall ({bound} (t Real)) (=> (and true {body}) {head})))")
    }

    fn active(&self, vector: &[usize]) -> impl Iterator<Item = &Location> {
        self.automata.iter().zip(vector).map(|(automaton, at)| &automaton.locations[*at])
    }

    fn stay(&self, vector: &[usize]) -> String {
        self.active(vector).map(|location| smt_conjuncts(&location.stay, 'y')).join(" ")
    }

    fn flow_clause(&self, vector: &[usize]) -> String {
        let mut moves = Vec::new();
        for (owner, location) in self.active(vector).enumerate() {
            let (low, high) = location.rate.unwrap_or((0, 0));
            moves.push(format!("(<= (* {} t) (- y{owner} x{owner}) (* {} t))", smt_number(low), smt_number(high)));
        }
        let body = format!("{} (>= t 0.0) {} {}", smt_reached(vector, 'x'), moves.join(" "), self.stay(vector));
        self.clause(&body, &smt_reached(vector, 'y'))
    }

    /// A jump with no label goes alone. One with a label needs one from every automaton that uses the label.
    fn edges(&self, vector: &[usize]) -> Vec<Edge<'_>> {
        let exits = |owner: usize, label: Option<usize>| {
            let jumps = self.automata[owner].jumps.iter();
            jumps
                .filter(|jump| jump.source == vector[owner] && jump.label == label)
                .map(|jump| (owner, jump))
                .collect_vec()
        };
        let mut edges = Vec::new();
        for owner in 0..self.automata.len() {
            edges.extend(exits(owner, None).into_iter().map(|exit| vec![exit]));
        }
        for label in [Some(0), Some(1)] {
            let users = self.automata.iter().positions(|user| user.jumps.iter().any(|jump| jump.label == label));
            edges.extend(users.map(|owner| exits(owner, label)).multi_cartesian_product());
        }
        edges.retain(|edge| !edge.is_empty());
        edges
    }

    fn jump_clause(&self, vector: &[usize], edge: &Edge) -> String {
        let mut target = vector.to_vec();
        let mut values = (0..vector.len()).map(|variable| format!("x{variable}")).collect_vec();
        for (owner, jump) in edge {
            target[*owner] = jump.target;
            if let Some((value, added)) = jump.reset {
                let added = added.map_or("0.0".into(), |variable| format!("x{variable}"));
                values[*owner] = format!("(+ {} {added})", smt_number(value));
            }
        }
        let guards = edge.iter().map(|(_, jump)| smt_conjuncts(&jump.guard, 'x')).join(" ");
        let updates = values.iter().enumerate().map(|(variable, value)| format!("(= y{variable} {value})")).join(" ");
        let body = format!("{} {guards} {updates} {}", smt_reached(vector, 'x'), self.stay(&target));
        self.clause(&body, &smt_reached(&target, 'y'))
    }
}

fn spacer(clauses: &[String]) -> Option<bool> {
    let (solver, mut params) = (z3::Solver::new_for_logic("HORN").unwrap(), z3::Params::new());
    params.set_u32("timeout", 3000);
    solver.set_params(&params);
    solver.from_string(clauses.join("\n"));
    assert_eq!(solver.get_assertions().len(), clauses.len(), "Z3 drops what it cannot parse:\n{}", clauses.join("\n"));
    match solver.check() {
        z3::SatResult::Sat => Some(true),
        z3::SatResult::Unsat => Some(false),
        z3::SatResult::Unknown => None,
    }
}

#[test]
fn verdicts_agree_with_spacer_and_survive_disguise_and_conversion() {
    let (mut agreed, mut open) = ([0, 0], 0);
    for mut rng in seeds(40) {
        let network = network(&mut rng);
        let (plain, disguised) = (PLAIN.model(&network), DISGUISED.model(&network));
        let options = LoadOptions { no_hints: true, ..LoadOptions::default() };
        let (_, problem) =
            Problem::read(&Source::new("random.ha", &disguised), None, &options, false).unwrap().remove(0);
        let converted = problem.unwrap().text;
        let ours = [&plain, &converted].map(|text| decide(text, 3000).map(|(safe, _)| safe));
        let theirs = spacer(&network.horn_clauses());
        assert!(ours.iter().chain([&theirs]).flatten().all_equal(), "{ours:?} against {theirs:?}\n{plain}");
        match (ours, theirs) {
            ([Some(_), Some(_)], Some(safe)) => agreed[usize::from(safe)] += 1,
            ([None, _] | [_, None], Some(_)) => {
                println!("only Spacer decides:\n{plain}");
                open += 1;
            }
            _ => {}
        }
    }
    println!("agreed on {} unsafe and {} safe; {open} only Spacer decided", agreed[0], agreed[1]);
    assert!(agreed.iter().all(|count| *count >= 3), "{agreed:?}");
}
