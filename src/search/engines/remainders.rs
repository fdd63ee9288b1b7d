//! Invariants about whole numbers: what jumps change only by multiples of `m` keeps its remainder.
//!
//! Linear PDR cannot say that, and the generators judge guesses at points that are not whole. So
//! this guesses remainders and plain bounds, and drops those that the solver refutes (Houdini).

use dashu_base::Gcd;
use itertools::Itertools;

use crate::algebra::{Atom, Formula, Function, Poly, Rational, Relation, Stage, Valuation};
use crate::kernel::Proof;
use crate::model::{Edge, Model};
use crate::search::engine::{Engine, Found, Plan, Start, Task, Turn};
use crate::search::{Context, Draft, conclude};
use crate::smt::Answer;

/// Linear PDR has the plainer proof, where it has one at a glance.
const DELAY: u64 = 30_000;
const QUERY_WORK: u64 = 100_000;
const MOST_GUESSES: usize = 1500;
const MOST_VARIABLES: usize = 40;
/// Up to this modulus every remainder is tried; beyond it, only that of one initial state.
const SMALL_MODULUS: u64 = 4;
const MOST_PAIRED: usize = 4;

pub struct Remainders;

impl Engine for Remainders {
    fn name(&self) -> &'static str {
        "remainders"
    }

    fn plan(&self, task: &Task) -> Result<Plan, String> {
        let model = task.proof.model();
        let steps = |atom: &Atom| {
            [Stage::NOW, Stage::NEXT]
                .iter()
                .all(|stage| atom.poly.mentions(|var| var.is_whole() && var.stage == *stage))
        };
        if !model.automata.iter().flat_map(|automaton| &automaton.jumps).any(|jump| jump.update.atoms().any(steps)) {
            return Err("no jump computes with whole numbers".into());
        }
        if model.variables.len() > MOST_VARIABLES {
            return Err(format!("there are more than {MOST_VARIABLES} variables"));
        }
        Ok(Plan { proves: true, refutes: false, start: Start::After(DELAY), favoured_for: 4 * QUERY_WORK })
    }

    fn search(&self, task: &Task, _: &dyn Turn, context: &Context) -> Found {
        let (proof, model) = (task.proof, task.proof.model());
        let initial = model.init.clone() & proof.space().clone();
        let start = context.solver.check(&initial, &context.work(QUERY_WORK).budget).witness().unwrap_or_default();
        let mut kept = guesses(model, &start);
        while drop_refuted(&mut kept, &initial, Stage::NOW, context) {}
        loop {
            let stepped = flows_from(&kept, proof) & proof.jump_relation();
            if !drop_refuted(&mut kept, &stepped, Stage::NEXT, context) {
                break;
            }
        }
        let mut draft = Draft::new(proof);
        if suffice(&kept, proof, context) && conclude(&mut draft, &fewest(kept, proof, context), context).is_ok() {
            return Found::Verdict(Box::new(draft), self.name().into());
        }
        Found::nothing("no guess at a remainder gives an invariant")
    }
}

/// The plainest come first.
fn guesses(model: &Model, start: &Valuation) -> Vec<Formula> {
    let (mut guesses, mut longest) = (Vec::new(), 1);
    for term in whole_terms(model) {
        for modulus in moduli(model, &term) {
            let size = Rational::from(modulus);
            let quotient = Poly::apply(Function::Floor, vec![term.scaled(&(Rational::ONE / &size))]);
            let remainder = &term - quotient.scaled(&size);
            let small = (0..modulus).filter(|_| modulus <= SMALL_MODULUS).map(Rational::from);
            guesses.extend(
                start
                    .value_of(&remainder)
                    .into_iter()
                    .chain(small)
                    .map(|value| Formula::equal(remainder.clone(), value)),
            );
            longest = longest.max(modulus);
        }
    }
    let guards = model.automata.iter().flat_map(|automaton| &automaton.jumps).map(|jump| jump.guard.clone());
    let conditions = guards.chain([model.init.clone(), model.property()]).collect_vec();
    for poly in conditions.iter().flat_map(Formula::atoms).map(|atom| &atom.poly).unique() {
        // A step that a guard allows can end past the guard's bound, by as much as the step is long.
        let slacks = if poly.is_whole() { vec![0, 1, longest - 1, longest] } else { vec![0] };
        for (side, slack) in [poly.clone(), -poly].into_iter().cartesian_product(slacks) {
            guesses.push(Formula::atom(side + Poly::from(Rational::from(slack)), Relation::Ge));
        }
    }
    guesses.extend(model.goal().conjuncts().iter().cloned());
    guesses = guesses.into_iter().unique().collect();
    let places = model.locations().map(|(active, _)| active).filter(|active| *active != Formula::True).collect_vec();
    let located = guesses.iter().cartesian_product(&places).map(|(guess, active)| active.implies(guess.clone()));
    guesses.iter().cloned().chain(located).take(MOST_GUESSES).collect()
}

/// The whole variables that change, their sums and differences, and what the property compares.
fn whole_terms(model: &Model) -> Vec<Poly> {
    let vars = model.changing().filter(|(_, var)| var.is_whole()).map(|(_, var)| Poly::from(var)).collect_vec();
    let mut terms = vars.clone();
    if vars.len() <= MOST_PAIRED {
        terms.extend(vars.iter().array_combinations().flat_map(|[first, second]| [first + second, first - second]));
    }
    terms.push(vars.into_iter().sum());
    let property = model.property();
    let compared = property.atoms().map(|atom| atom.poly.without_constant());
    terms.extend(compared.filter(|term| term.is_linear() && term.is_whole()));
    terms.into_iter().unique().collect()
}

/// What divides the change in all jumps that leave a remainder, or in one of them.
fn moduli(model: &Model, term: &Poly) -> Vec<u64> {
    let mut steps = Vec::new();
    for (automaton, jumps) in model.automata.iter().map(|automaton| automaton.jumps.len()).enumerate() {
        for jump in 0..jumps {
            let assignments = Edge(vec![(automaton, jump)]).assignments(model);
            let change = term.substitute(&|var| assignments.get(&var.at(Stage::NEXT)).cloned()) - term;
            let sizes = change.terms().iter().filter_map(|(_, scale)| i64::try_from(scale.numerator()).ok());
            steps.extend(sizes.map(i64::unsigned_abs).reduce(Gcd::gcd));
        }
    }
    let common = steps.iter().copied().filter(|step| *step > 1).reduce(Gcd::gcd);
    common.into_iter().chain([2]).chain(steps).filter(|modulus| *modulus > 1).unique().take(3).collect()
}

fn flows_from(guesses: &[Formula], proof: &Proof) -> Formula {
    Model::at_start(&Formula::all(guesses.iter().cloned())) & proof.flow_relation()
}

/// Drops guesses that `premise` does not imply at `stage`. Returns whether there were any.
fn drop_refuted(guesses: &mut Vec<Formula>, premise: &Formula, stage: Stage, context: &Context) -> bool {
    let count = guesses.len();
    let claim = |guess: &Formula| guess.restage(Stage::NOW, stage);
    let ask = |claim: Formula| context.solver.check(&(premise.clone() & !claim), &context.work(QUERY_WORK).budget);
    match ask(Formula::all(guesses.iter().map(claim))) {
        Answer::Unsat => return false,
        Answer::Sat(witness) => guesses.retain(|guess| witness.truth(&claim(guess)) != Some(false)),
        Answer::Unknown(_) => {}
    }
    if guesses.len() == count {
        guesses.retain(|guess| ask(claim(guess)).is_unsat());
    }
    guesses.len() < count
}

/// Whether flows from the guesses are safe, and jumps lead back into them.
fn suffice(guesses: &[Formula], proof: &Proof, context: &Context) -> bool {
    let (flows, after) =
        (flows_from(guesses, proof), Formula::all(guesses.iter().cloned()).restage(Stage::NOW, Stage::NEXT));
    let holds =
        |premise: &Formula, claim: &Formula| context.solver.entails(premise, claim, &context.work(QUERY_WORK).budget);
    let stepped = flows.clone() & proof.jump_relation();
    holds(&flows, proof.goal())
        && (holds(&stepped, &after) || after.conjuncts().iter().all(|part| holds(&stepped, part)))
}

/// Leaves out what is not needed, in ever smaller batches from the end.
fn fewest(mut guesses: Vec<Formula>, proof: &Proof, context: &Context) -> Formula {
    let (context, mut batch) = (&context.work(10 * QUERY_WORK), guesses.len() / 2);
    while batch > 0 {
        let mut end = guesses.len();
        while end > 0 && !context.budget.is_spent() {
            let start = end.saturating_sub(batch);
            let fewer = [&guesses[..start], &guesses[end..]].concat();
            if suffice(&fewer, proof, context) {
                guesses = fewer;
            }
            end = start;
        }
        batch /= 2;
    }
    Formula::all(guesses)
}
