//! Checked answers to an open question.

use itertools::Itertools;

use super::automatic::solve_with;
use super::oracle::{self, Effort};
use super::{Context, Draft, Question, Strategy, curved, engines, facts, holes};
use crate::algebra::{Formula, Poly, Rational, Relation, Stage, Var};
use crate::kernel::{Outcome, Proof, Rule};
use crate::model::{Model, Place};

const MOST_SUGGESTIONS: usize = 4;
const MOST_GUESSES: usize = 24;
const WORK_EACH: u64 = 400_000;
const PROVING_WORK: u64 = 2_500_000;
const GUESSING_WORK: u64 = 2_500_000;
const LOOKING_WORK: u64 = 1_200_000;
/// Differences of variables are tried as bounds in models with at most this many.
const FEW_VARIABLES: usize = 6;

/// An answer, with the steps that give it.
#[derive(Clone)]
pub struct Suggestion {
    pub lemma: Formula,
    pub draft: Draft,
    /// It is an inductive invariant whose flows are safe.
    pub finishes: bool,
    /// No other question follows it.
    pub ends: bool,
}

/// A few answers that the kernel accepts, simplest first. After them comes the whole proof or a
/// counterexample, if the search finds one and none of them would end the proof; or else some bounds.
pub fn suggest(proof: &Proof, question: &Question, context: &Context) -> Vec<Suggestion> {
    // Scripts take suggestions by number, so a tube must not push a formula aside.
    let mut solved = solve_with(engines::WITHOUT_TUBES, proof, &context.work(PROVING_WORK)).draft;
    let mut found = lemmas(proof, question, facts_and_invariant(proof, &solved, context), context);
    for suggestion in found.iter_mut().filter(|suggestion| suggestion.finishes) {
        suggestion.ends = matches!(look_ahead(suggestion, context).outcome(), Some(Outcome::Safe(_)));
    }
    if solved.proof().outcome().is_none() && !found.iter().any(|suggestion| suggestion.ends) {
        solved = solve_with(&engines::ALL[..1], proof, &context.work(PROVING_WORK)).draft;
    }
    let lemma = match solved.proof().outcome() {
        _ if found.iter().any(|suggestion| suggestion.ends) => return found,
        Some(Outcome::Safe(safety)) => safety.invariant().clone(),
        Some(Outcome::Unsafe(_)) => Formula::False,
        _ => {
            let is_new = |bounds: &Suggestion| found.iter().all(|suggestion| suggestion.lemma != bounds.lemma);
            found.extend(bounds(proof, question, context).filter(is_new));
            return found;
        }
    };
    found.push(Suggestion { finishes: lemma != Formula::False, lemma, draft: solved, ends: true });
    found
}

pub struct Strongest {
    pub suggestion: Suggestion,
    /// How many other answers were found, and how many of those it implies.
    pub rivals: usize,
    pub implied: usize,
    /// N at the next question.
    pub last_frame: usize,
}

/// Of the answers that can be found, the one after which `run` gets furthest, and then the strongest.
pub fn strongest_lemma(proof: &Proof, question: &Question, context: &Context) -> Option<Strongest> {
    let mut found = Vec::from_iter(bounds(proof, question, context));
    found.extend(lemmas(proof, question, None, context));
    let together = Formula::all(found.iter().map(|suggestion| suggestion.lemma.clone()));
    let mut draft = Draft::new(proof);
    found.iter().for_each(|suggestion| draft.adopt(&suggestion.draft, context));
    if found.len() > 1 && draft.apply(question.step(together.clone()), &context.work(WORK_EACH)).is_ok() {
        found.push(Suggestion { lemma: together, draft, finishes: false, ends: false });
    }
    let rate = |suggestion: &Suggestion| {
        let premise = suggestion.lemma.clone() & proof.space().clone();
        let implies =
            |other: &&Suggestion| context.solver.entails(&premise, &other.lemma, &context.budget.work(100_000));
        let implied = found.iter().filter(|other| other.lemma != suggestion.lemma).filter(implies).count();
        let later = look_ahead(suggestion, context);
        let ends = matches!(later.outcome(), Some(Outcome::Safe(_) | Outcome::Unsafe(_)));
        let (suggestion, last_frame) = (Suggestion { ends, ..suggestion.clone() }, later.last_frame().unwrap_or(0));
        Strongest { suggestion, rivals: found.len() - 1, implied, last_frame }
    };
    found.iter().rev().map(rate).max_by_key(|rated| (rated.suggestion.ends, rated.last_frame, rated.implied))
}

/// Where `run` would stop after the answer.
fn look_ahead(suggestion: &Suggestion, context: &Context) -> Proof {
    let mut draft = suggestion.draft.clone();
    Strategy::run(&mut draft, &context.work(LOOKING_WORK));
    draft.proof().clone()
}

/// The tightest box, in the state's locations, around the variables that the property reads.
fn bounds(proof: &Proof, question: &Question, context: &Context) -> Option<Suggestion> {
    let model = proof.model();
    let watched = model.property().vars().into_iter().filter(|var| var.stage == Stage::NOW).take(FEW_VARIABLES);
    let sides = watched.cartesian_product([Relation::Ge, Relation::Le]).enumerate();
    let sides =
        sides.map(|(number, (var, relation))| Formula::compare(&var.into(), relation, &Var::hole(number).into()));
    let template = Some(Formula::all(sides)).filter(holes::has_holes)?;
    let template = Place::exactly(&question.state.locations).formula(model).implies(template);
    let filled = holes::fill(proof, &template, question.goal(), &context.work(LOOKING_WORK)).ok()?;
    Some(Suggestion { lemma: filled.formula, draft: filled.draft, finishes: false, ends: false })
}

/// `known` is an invariant that proves the property, with its flow facts.
fn lemmas(proof: &Proof, question: &Question, known: Option<(Draft, Formula)>, context: &Context) -> Vec<Suggestion> {
    let model = &**proof.model();
    // Scripts take suggestions by number, so their order must not depend on how numbers are spelled.
    let shortest = model.with_shortest_numerals();
    let size = |formula: &Formula| shortest.show(formula).len();
    let point = question.state.valuation(model, Stage::NOW);
    let excludes = |guess: &Formula| model.is_about_a_state(guess) && point.truth_by_enclosure(guess) == Some(false);
    let checked = |base: &Draft, lemma: Formula, context: &Context| {
        let (mut draft, context) = (base.clone(), context.work(WORK_EACH));
        oracle::justify(&mut draft, &question.step(lemma.clone()), Effort::Easy, &context).ok()?;
        Some(Suggestion { lemma, draft, finishes: false, ends: false })
    };
    let (with_facts, invariant) = known.unwrap_or((Draft::new(proof), Formula::True));
    let whole = Some(invariant.clone()).filter(excludes).and_then(|lemma| checked(&with_facts, lemma, context));
    let mut found = Vec::from_iter(whole.map(|answer| Suggestion { finishes: true, ..answer }));

    let guessing = context.work(GUESSING_WORK);
    let stated = proof.lemmas().map(|lemma| lemma.formula.clone()).chain(model.hints.clone());
    let stated =
        stated.chain([invariant.clone(), proof.goal().clone(), model.init.clone(), entry_condition(model, question)]);
    let guesses = stated.flat_map(|formula| formula.conjuncts().to_vec());
    let guesses = guesses.chain(curved::candidate_lemmas(proof, &question.state, &guessing.work(500_000)));
    let guesses =
        guesses.filter(|guess| excludes(guess) && *guess != invariant).unique_by(Formula::relaxed).sorted_by_key(size);
    let here = Place::exactly(&question.state.locations).formula(model);
    let answers = guesses.take(MOST_GUESSES).filter_map(|guess| {
        checked(&with_facts, guess.clone(), &guessing).or_else(|| checked(&with_facts, here.implies(guess), &guessing))
    });
    found.extend(answers.take(MOST_SUGGESTIONS - found.len()));
    if found.len() < MOST_SUGGESTIONS {
        let widened = around_state(proof, question, &context.work(GUESSING_WORK));
        found.extend(widened.and_then(|lemma| checked(&Draft::new(proof), lemma, context)));
    }
    let finishes = |answer: &Suggestion| {
        with_facts.proof().check_invariant(&answer.lemma, context.work(100_000).checker()).is_ok()
    };
    found
        .iter_mut()
        .for_each(|answer| answer.finishes = answer.finishes || invariant != Formula::True && finishes(answer));
    let found = found.into_iter().unique_by(|answer| answer.lemma.clone()).sorted_by_key(|answer| size(&answer.lemma));
    // The facts behind an invariant are kept, as the rest of the proof will need them.
    let lean = |answer: Suggestion| Suggestion { draft: answer.draft.without_spare_facts(100, context), ..answer };
    let mut finished = false;
    let found = found.filter(|answer| !answer.finishes || !std::mem::replace(&mut finished, true));
    found.map(|answer| if answer.finishes { answer } else { lean(answer) }).collect()
}

/// An invariant that proves the property, and a draft with only its flow facts.
fn facts_and_invariant(proof: &Proof, solved: &Draft, context: &Context) -> Option<(Draft, Formula)> {
    let Some(Outcome::Safe(safety)) = solved.proof().outcome() else { return None };
    let mut draft = Draft::new(proof);
    let mut facts = solved.steps().iter().filter(|step| matches!(step.rule(), Rule::Fact | Rule::Arithmetic));
    facts.try_for_each(|step| draft.apply(step.clone(), context)).ok()?;
    let invariant = solved.steps().iter().rev().find_map(|step| step.claim()?.via.clone());
    Some((draft, invariant.unwrap_or_else(|| safety.invariant().clone())))
}

/// The guards of the jumps into the state's locations, which often hold on arrival too.
fn entry_condition(model: &Model, question: &Question) -> Formula {
    let edges = model.edges_into(&question.state.locations).take(MOST_GUESSES);
    Formula::all(
        edges.map(|(source, edge)| Place::exactly(&source).specialize(&(edge.guard(model) & model.state_space()))),
    )
}

/// Excludes a box around the state, with as few and as distant sides as the kernel accepts.
fn around_state(proof: &Proof, question: &Question, context: &Context) -> Option<Formula> {
    let (model, state) = (&**proof.model(), &question.state);
    let mut base = Draft::new(proof);
    if !model.has_exact_flows() {
        let vars = model.vars().collect();
        [facts::add_conserved, facts::add_solutions, facts::add_monotone]
            .iter()
            .for_each(|add| _ = add(&mut base, &vars, context));
    }
    let accepted = |cube: &[Formula]| {
        base.proof().apply(&question.step(!Formula::all(cube.to_vec())), context.work(WORK_EACH).checker()).is_ok()
    };
    let (point, vars) = (state.valuation(model, Stage::NOW), model.vars().collect::<Vec<Var>>());
    let differences = vars.iter().array_combinations().map(|[a, b]| Poly::from(*a) - Poly::from(*b));
    let terms = differences.filter(|_| vars.len() <= FEW_VARIABLES).chain(vars.iter().map(|var| Poly::from(*var)));
    let sides =
        terms.flat_map(|term| [-&term, term]).filter_map(|term| Some((point.value_of(&term)?, term))).collect_vec();
    let side = |level: &Rational, term: &Poly, relation| Formula::compare(term, relation, &level.clone().into());
    let places = state.locations.iter().enumerate().map(|(automaton, location)| model.at(automaton, *location));
    let mut cube = sides.iter().map(|(level, term)| side(level, term, Relation::Ge)).chain(places).collect_vec();
    if !accepted(&cube) {
        return None;
    }
    let stated = Formula::all([model.init.clone(), model.state_space(), model.property(), proof.jump_relation()]);
    let constants = stated
        .atoms()
        .filter_map(|atom| Some(atom.poly.constant_term() / &atom.poly.without_constant().terms().first()?.1));
    let levels = constants
        .flat_map(|level| [-&level, level])
        .chain([Rational::ZERO])
        .unique()
        .take(MOST_GUESSES)
        .sorted()
        .collect_vec();
    let mut replace = |index: usize, literal: Formula| {
        let before = std::mem::replace(&mut cube[index], literal);
        accepted(&cube) || {
            cube[index] = before;
            false
        }
    };
    let kept = (0..sides.len() + state.locations.len()).filter(|index| !replace(*index, Formula::True)).collect_vec();
    for (index, (level, term)) in kept.into_iter().filter_map(|index| Some((index, sides.get(index)?))) {
        levels.iter().take_while(|other| *other < level).any(|lower| replace(index, side(lower, term, Relation::Gt)));
    }
    Some(!Formula::all(cube))
}
