//! Choosing the places, the cuts and the test with which the kernel will accept a given set.

use std::collections::BTreeSet;

use super::FIRST_TRY_WORK;
use crate::algebra::{Choice, Formula, Poly, Relation, Stage, Subject, Var, ideal};
use crate::kernel::{Cause, Condition, FactClaim, FlowTest, Proof, Refusal, Rule, Step};
use crate::model::{Dynamics, Model, Place};
use crate::search::squares::certify;
use crate::search::{Context, Draft};

const MOST_PLACES: usize = 400;
const DEPTHS: [usize; 4] = [1, 2, 4, 12];

/// Places that together cover all locations in which time passes. Only those automata are split
/// that move `vars` or what drives them, or that `choices` mentions.
pub fn places_for(model: &Model, vars: BTreeSet<Var>, choices: &BTreeSet<Choice>) -> Vec<Place> {
    let (mut pending, mut done) = (std::collections::VecDeque::from([Place::anywhere(model)]), Vec::new());
    while let Some(place) = pending.pop_front() {
        let dynamics = Dynamics::new(model, &place);
        let relevant: BTreeSet<usize> = dynamics.influences(vars.clone()).into_iter().filter_map(Var::index).collect();
        let matters = |index: &usize| {
            choices.iter().any(|choice| choice.subject == Subject::Location(*index as u32))
                || model.automata[*index].locations.iter().any(|location| !location.governed().is_disjoint(&relevant))
        };
        let unsplit = (0..place.0.len()).filter(|index| place.0[*index].is_none()).find(matters);
        match unsplit.filter(|_| pending.len() + done.len() < MOST_PLACES) {
            _ if dynamics.urgent => {}
            None => done.push(place),
            Some(index) => pending.extend((0..model.automata[index].locations.len()).map(|location| {
                let mut narrower = place.clone();
                narrower.0[index] = Some(location);
                narrower
            })),
        }
    }
    done
}

/// The cheapest test that proves the set at the place. The tests take turns with growing slices
/// of work, and the search stops at once if one of them shows that a flow does leave the set.
pub fn find_test(
    proof: &Proof,
    place: &Place,
    given: &[usize],
    set: &Formula,
    context: &Context,
) -> Result<FlowTest, Refusal> {
    let dynamics = Dynamics::new(proof.model(), place);
    let here = place.specialize(set);
    let darboux = here
        .as_atom()
        .and_then(|atom| ideal::divide(&dynamics.lie(&atom.poly)?, std::slice::from_ref(&atom.poly)).0.pop());
    let exact = here.as_atom().is_some_and(|atom| {
        dynamics.lie(&atom.poly).is_some_and(|change| ideal::exact_quotient(&change, &atom.poly).is_some())
    });
    let mut tests: Vec<FlowTest> = vec![FlowTest::Cofactor(Poly::ZERO), FlowTest::Derivatives(DEPTHS[0])];
    let cofactor = darboux.filter(|factor| !factor.is_zero()).map(FlowTest::Cofactor);
    tests.splice(if exact { 0..0 } else { 2..2 }, cofactor);
    let open = |var: &Var| var.stage == Stage::RATE || dynamics.rate(*var).is_none();
    if here.conjuncts().len() > 1 && here.atoms().all(|atom| atom.positive_side().is_some()) {
        tests.insert(1, FlowTest::Boundary);
        if here.is_linear() && here.conjuncts().len() > 2 {
            tests.insert(1, FlowTest::Outside);
        }
    } else if dynamics.influences(here.vars()).iter().any(open)
        || !here.applications().is_empty()
        || !dynamics.rates.iter().flatten().all(|rate| rate.applications().is_empty())
    {
        tests.extend([FlowTest::Boundary, FlowTest::Outside]);
    }
    tests.extend(DEPTHS[1..].iter().copied().map(FlowTest::Derivatives));
    let mut reason = Refusal { rule: Rule::Fact, failure: Condition::FlowStays.unproven() };
    let mut slice = 150_000;
    while !tests.is_empty() {
        let mut slow = Vec::new();
        for test in tests {
            // A longer chain is no easier than a shorter one that is still open.
            if matches!(test, FlowTest::Derivatives(_))
                && slow.iter().any(|earlier| matches!(earlier, FlowTest::Derivatives(_)))
            {
                slow.push(test);
                continue;
            }
            let claim =
                FactClaim { places: vec![place.clone()], given: given.to_vec(), set: set.clone(), test: test.clone() };
            let Err(refusal) = proof.apply(&Step::Fact(claim), context.work(slice).checker()) else {
                return Ok(test);
            };
            match refusal.failure.cause {
                _ if context.budget.is_spent() => return Err(refusal),
                Cause::False(_) => return Err(refusal),
                Cause::Undecided(crate::smt::Undecided::Timeout) => slow.push(test),
                _ => reason = refusal,
            }
        }
        (tests, slice) = (slow, slice.saturating_mul(5));
    }
    Err(reason)
}

/// Proves the set at one place, unless it is known, and returns the fact's index.
pub fn prove_at(
    draft: &mut Draft,
    place: &Place,
    given: &[usize],
    set: &Formula,
    context: &Context,
) -> Result<usize, Refusal> {
    let facts = draft.proof().facts();
    let premises: BTreeSet<usize> =
        given.iter().flat_map(|index| facts[*index].support().iter().chain([index])).copied().collect();
    let known = facts
        .iter()
        .position(|fact| fact.claim().set == *set && fact.covers(place) && fact.support().is_subset(&premises));
    if let Some(index) = known {
        return Ok(index);
    }
    let test = match find_test(draft.proof(), place, given, set, &context.work(2 * FIRST_TRY_WORK)) {
        Err(refusal) if matches!(refusal.failure.cause, Cause::Undecided(_)) => {
            let cuts = Formula::all(premises.iter().map(|index| facts[*index].claim().set.clone()));
            let share = context.budget.work_left().map_or(10_000_000, |left| left / 3 * 2);
            match certify_boundary(draft, place, &cuts, set, &context.work(share)) {
                Some(()) => FlowTest::Boundary,
                None => find_test(draft.proof(), place, given, set, context)?,
            }
        }
        result => result?,
    };
    draft.apply(
        Step::Fact(FactClaim { places: vec![place.clone()], given: given.to_vec(), set: set.clone(), test }),
        context,
    )?;
    Ok(draft.proof().facts().len() - 1)
}

/// Adds the arithmetic that [`FlowTest::Boundary`] needs for a conjunction of inequalities.
fn certify_boundary(draft: &mut Draft, place: &Place, cuts: &Formula, set: &Formula, context: &Context) -> Option<()> {
    let dynamics = Dynamics::new(draft.model(), place);
    let domain = Formula::all([dynamics.stay.clone(), dynamics.constraints.clone(), place.specialize(cuts)]);
    for part in set.conjuncts() {
        let side = part.as_atom()?.positive_side()?;
        let stalls = Formula::atom(dynamics.lie(&side)?, Relation::Le) & Formula::atom(side, Relation::Eq);
        let vars = dynamics.influences(set.vars());
        let near = domain
            .conjuncts()
            .iter()
            .filter(|condition| condition.as_atom().is_some() && condition.vars().is_subset(&vars));
        let others = set.conjuncts().iter().filter(|other| *other != part);
        let query = Formula::all(near.chain(others).cloned()).relaxed() & stalls;
        draft.apply(Step::Arithmetic(certify(&query, &context.budget)?), context).ok()?;
    }
    Some(())
}

/// Proves a set that a user wrote, wherever it says something: conjunct by conjunct, each a cut
/// for the next, or else as a whole. On a refusal the draft keeps the parts that were proven.
pub fn establish(draft: &mut Draft, set: &Formula, context: &Context) -> Result<(), Refusal> {
    let model = draft.model().clone();
    let mut alone: Vec<FactClaim> = Vec::new();
    let mut first_refusal = None;
    for place in places_for(&model, set.vars(), &set.choices()) {
        let here = place.specialize(set);
        if here.conjuncts().is_empty()
            || here == Formula::False
            || draft.proof().facts().iter().any(|fact| fact.covers(&place) && *fact.whole() == here)
        {
            continue;
        }
        let as_whole = || {
            find_test(
                draft.proof(),
                &place,
                &[],
                &here,
                &context.work(if here.conjuncts().len() > 1 { 400_000 } else { 3_000_000 }),
            )
        };
        match as_whole() {
            Ok(test) => match alone.iter_mut().find(|claim| claim.set == here && claim.test == test) {
                Some(claim) => claim.places.push(place),
                None => alone.push(FactClaim { places: vec![place], given: Vec::new(), set: here, test }),
            },
            Err(refusal) => {
                let proven = with_cuts(draft, &place, &here, context).or_else(|| {
                    let slow = matches!(refusal.failure.cause, Cause::Undecided(_));
                    slow.then(|| prove_at(draft, &place, &[], &here, context).ok()).flatten()
                });
                first_refusal = first_refusal.or(proven.is_none().then_some(refusal));
            }
        }
    }
    alone.into_iter().try_for_each(|claim| draft.apply(Step::Fact(claim), context))?;
    first_refusal.map_or(Ok(()), Err)
}

/// Proves the conjuncts in whatever order works, and failing that, also given the earlier facts.
fn with_cuts(draft: &mut Draft, place: &Place, set: &Formula, context: &Context) -> Option<usize> {
    let earlier: Vec<usize> =
        (0..draft.proof().facts().len()).filter(|index| draft.proof().facts()[*index].covers(place)).collect();
    // Only a fact that the set's own flows start in keeps the new fact as strong as it reads.
    let start = Model::at_time_zero(set) & Dynamics::new(draft.model(), place).stay;
    let implied = |index: &usize| {
        let whole = Model::at_time_zero(draft.proof().facts()[*index].whole());
        context.solver.entails(&start, &place.specialize(&whole), &context.budget.work(200_000))
    };
    let harmless: Vec<usize> = earlier.iter().copied().filter(implied).collect();
    let mut attempts = vec![Vec::new(), harmless, earlier];
    attempts.dedup();
    attempts.into_iter().skip(usize::from(set.conjuncts().len() == 1)).find_map(|mut given| {
        let mut attempt = draft.clone();
        let mut pending: Vec<&Formula> = set.conjuncts().iter().collect();
        while !pending.is_empty() {
            let proven = |(position, part): (usize, &&Formula)| {
                Some((position, prove_at(&mut attempt, place, &given, part, &context.work(3_000_000)).ok()?))
            };
            let (position, index) = pending.iter().enumerate().find_map(proven)?;
            pending.remove(position);
            given.push(index);
        }
        *draft = attempt;
        given.pop()
    })
}
