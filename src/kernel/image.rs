//! The predicate transformers: where a flow, or a flow and a jump, can lead. Soundness-critical:
//! every relation here must contain all real flows.

use itertools::Itertools;

use super::tubes::Passage;
use super::{Cause, Checker, Condition, Evidence, Failure, Proof, Witness, WitnessShape};
use crate::algebra::{Formula, Stage, Var};
use crate::model::{Dynamics, Edge, Model, Place};

/// A nonlinear condition is checked location by location, if there are no more than this.
const MOST_CASES: usize = 300;

/// What must hold at the end of a flow in one location vector.
struct Exit {
    edge: Option<Edge>,
    given: Formula,
    goal: Formula,
}

impl Proof {
    /// All that is known of flows, from `Stage::OLD` to `Stage::NOW`, with both ends in the state space.
    pub fn flow_relation(&self) -> Formula {
        let facts = self.facts.iter().map(|fact| fact.relation(&self.model));
        let ends = [Model::at_start(self.space()), self.meaning.flow.clone(), self.space().clone()];
        let tubes = self.tubes.iter().map(|tube| tube.claim().relation());
        Formula::all(ends.into_iter().chain(facts).chain(tubes))
    }

    /// A jump from `Stage::NOW` to a state of the state space at `Stage::NEXT`.
    pub fn jump_relation(&self) -> Formula {
        self.meaning.jump.clone() & self.space().restage(Stage::NOW, Stage::NEXT)
    }

    pub(super) fn check_init_defined(&self, checker: Checker) -> Result<(), Failure> {
        let domain = &self.model.defined.start;
        checker.bounded(&Condition::InitDefined, || checker.entail(&Condition::InitDefined, &Formula::True, domain))
    }

    /// `from ⇒ goal`, within the state space.
    pub(super) fn check_within(
        &self,
        condition: &Condition,
        from: &Formula,
        goal: &Formula,
        checker: Checker,
    ) -> Result<(), Failure> {
        let check = |from: &Formula, goal: &Formula| self.check_plainly_within(condition, from, goal, checker);
        self.check_with_tubes((condition, Passage::Same), (from, goal), check, checker)
    }

    /// The same, for formulas that name no tube.
    pub(super) fn check_plainly_within(
        &self,
        condition: &Condition,
        from: &Formula,
        goal: &Formula,
        checker: Checker,
    ) -> Result<(), Failure> {
        let premise = from.clone() & self.space().clone();
        let entail =
            |premise: &Formula, goal: &Formula| checker.bounded(condition, || checker.entail(condition, premise, goal));
        let Some(vectors) = self.cases(&(premise.clone() & goal.clone())) else {
            return entail(&premise, goal);
        };
        vectors.iter().map(|locations| Place::exactly(locations)).try_for_each(|place| {
            checker.note(|| Evidence::Place(place.clone()));
            let result = entail(&place.specialize(&premise), &place.specialize(goal));
            result.map_err(|failure| complete(failure, WitnessShape::State, place.formula(&self.model), checker))
        })
    }

    /// `F_C(from) ⇒ goal`. A flow may last no time, so this includes `from ⇒ goal`.
    pub(super) fn check_flow(
        &self,
        condition: &Condition,
        from: &Formula,
        goal: &Formula,
        checker: Checker,
    ) -> Result<(), Failure> {
        let check = |from: &Formula, goal: &Formula| {
            let exits = |locations: &[usize]| {
                vec![Exit { edge: None, given: Formula::True, goal: Place::exactly(locations).specialize(goal) }]
            };
            self.check_image(condition, from, WitnessShape::Flow, !goal, exits, checker)
        };
        self.check_with_tubes((condition, Passage::Flow), (from, goal), check, checker)
    }

    /// Every flow from `from`, then every jump, ends in `goal`.
    pub(super) fn check_step(
        &self,
        condition: &Condition,
        from: &Formula,
        goal: &Formula,
        checker: Checker,
    ) -> Result<(), Failure> {
        let check = |from: &Formula, goal: &Formula| self.check_plain_step(condition, from, goal, checker);
        self.check_with_tubes((condition, Passage::FlowAndJump), (from, goal), check, checker)
    }

    fn check_plain_step(
        &self,
        condition: &Condition,
        from: &Formula,
        goal: &Formula,
        checker: Checker,
    ) -> Result<(), Failure> {
        let model = &*self.model;
        let exit = |locations: &[usize], edge: Edge| {
            let target = Place::exactly(&edge.target(model, locations).expect("it was listed as an edge from here"));
            let before = |formula: &Formula| Place::exactly(locations).specialize(&edge.pull_back(model, formula));
            let after = |formula: &Formula| before(&target.specialize(formula).restage(Stage::NOW, Stage::NEXT));
            let given = Place::exactly(locations).specialize(&edge.pull_back(model, &edge.relation(model)));
            Exit { given: given & after(self.space()), goal: after(goal), edge: Some(edge) }
        };
        let exits = |locations: &[usize]| model.edges_from(locations).map(|edge| exit(locations, edge)).collect();
        let escape = self.jump_relation() & !goal.restage(Stage::NOW, Stage::NEXT);
        self.check_image(condition, from, WitnessShape::Step, escape, exits, checker)
    }

    fn cases(&self, query: &Formula) -> Option<Vec<Vec<usize>>> {
        let few_edges = |locations: &Vec<usize>| self.model.edges_from(locations).nth(MOST_CASES).is_none();
        self.model.location_vectors(MOST_CASES).filter(|vectors| !query.is_linear() && vectors.iter().all(few_edges))
    }

    /// `escape` says that the goal is missed, and `exits` says the same for one location vector.
    fn check_image(
        &self,
        condition: &Condition,
        from: &Formula,
        shape: WitnessShape,
        escape: Formula,
        exits: impl Fn(&[usize]) -> Vec<Exit>,
        checker: Checker,
    ) -> Result<(), Failure> {
        let relation = self.flow_relation();
        let whole = Formula::all([Model::at_start(from), relation.clone(), escape]);
        let in_one_query = || {
            checker.refute(condition, whole.clone()).map_err(|failure| complete(failure, shape, Formula::True, checker))
        };
        let in_case = |locations: &Vec<usize>| {
            let place = Place::exactly(locations);
            checker.note(|| Evidence::Place(place.clone()));
            let (from, relation) = (place.specialize(from), place.specialize(&relation));
            // Each disjunct of the starting set has facts of its own.
            let start = |part: &Formula| (self.kept_by_flows(&place, part), Model::at_start(part) & relation.clone());
            let is_fact = self.facts.iter().any(|fact| *fact.whole() == from);
            let parts = if is_fact { std::slice::from_ref(&from) } else { from.disjuncts() };
            let starts: Vec<(Formula, Formula)> = parts.iter().map(start).collect();
            for Exit { edge, given, goal } in exits(locations) {
                for (goal, (kept, flow)) in goal.conjuncts().iter().cartesian_product(&starts) {
                    let escape = Formula::all([flow.clone(), given.clone(), !goal]);
                    if checker.follows_from_theorems(&escape) {
                        checker.note(|| Evidence::Unsatisfiable(condition.clone(), escape));
                        continue;
                    }
                    let checked = match checker.entail(condition, &(kept.clone() & given.clone()), goal) {
                        Err(failure) if failure.is_false() => {
                            checker.entail(condition, &(flow.clone() & given.clone()), goal)
                        }
                        result => result,
                    };
                    let jump =
                        || edge.as_ref().map_or(Formula::True, |edge| edge.taken(&self.model) & self.jump_relation());
                    checked
                        .map_err(|failure| complete(failure, shape, place.formula(&self.model) & jump(), checker))?;
                }
            }
            Ok(())
        };
        let check = || self.cases(&whole).map_or_else(in_one_query, |vectors| vectors.iter().try_for_each(in_case));
        checker.bounded(condition, check).map_err(|failure| {
            let instant = |witness: &Witness| witness.values.real(Var::ELAPSED) == crate::algebra::Value::ZERO;
            if self.model.has_exact_flows() || failure.witness().is_some_and(instant) {
                failure
            } else {
                failure.inconclusive()
            }
        })
    }

    /// What plainly still holds after a flow from `from`. It needs one copy of the variables, not two.
    fn kept_by_flows(&self, place: &Place, from: &Formula) -> Formula {
        let dynamics = Dynamics::new(&self.model, place);
        let start = place.specialize(from) & dynamics.stay.clone();
        if dynamics.urgent || start == Formula::False {
            return start;
        }
        let frozen = |part: &&Formula| !part.mentions(|var| !dynamics.conserves(&var.into()));
        let holds =
            |set: &Formula| place.specialize(set).conjuncts().iter().all(|part| start.conjuncts().contains(part));
        let facts = self.facts.iter().filter(|fact| fact.covers(place) && holds(fact.whole()));
        let constants = start.conjuncts().iter().filter(frozen).cloned();
        Formula::all(constants.chain(facts.map(|fact| place.specialize(fact.whole())))) & dynamics.stay
    }
}

/// Adds to a witness what a case split had taken out of its query.
fn complete(mut failure: Failure, shape: WitnessShape, context: Formula, checker: Checker) -> Failure {
    if let Cause::False(Some(witness)) = &mut failure.cause {
        let rest = checker.solver.check(&witness.values.constrain(&context), checker.budget).witness();
        let values = rest.unwrap_or_default().merged(witness.values.clone());
        **witness = Witness { shape, values, query: witness.query.clone() & context };
    }
    failure
}
