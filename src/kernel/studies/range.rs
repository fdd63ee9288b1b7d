//! What is proven of the values that a term takes. Soundness-critical.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::validated;
use crate::algebra::{Formula, Poly, Rational, Relation, Stage, Var};
use crate::kernel::{Checker, Condition, Failure, Family, Outcome, Proof, Run, Trust};
use crate::model::{Model, Sort, Variable, VariableKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Low,
    High,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Low, Side::High];

    /// A height is the term times this, so that it grows towards either end.
    pub fn sign(self) -> Rational {
        if self == Side::High { Rational::ONE } else { -Rational::ONE }
    }
}

/// The height is at most `level`, or if strict below it.
#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    pub side: Side,
    pub level: Rational,
    pub is_strict: bool,
}

/// How high runs are known to get. Each is more than those before it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Nothing,
    /// With `true`, some run gets this high. With `false`, runs get as near to it as one likes.
    Level(Rational, bool),
    Unbounded,
}

#[derive(Clone, Debug)]
pub struct Range {
    model: Arc<Model>,
    term: Poly,
    proven: [Option<Limit>; 2],
    reached: [Reach; 2],
    trusts: BTreeSet<Trust>,
}

impl Range {
    /// The model's property is ignored, but its `defined.property` must say where the term has a value.
    pub fn new(model: Arc<Model>, term: Poly) -> Range {
        Range { model, term, proven: [None, None], reached: [Reach::Nothing, Reach::Nothing], trusts: BTreeSet::new() }
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn height(&self, side: Side) -> Poly {
        self.term.scaled(&side.sign())
    }

    pub fn proven(&self, side: Side) -> Option<&Limit> {
        self.proven[side as usize].as_ref()
    }

    pub fn reached(&self, side: Side) -> &Reach {
        &self.reached[side as usize]
    }

    pub fn trusts(&self) -> &BTreeSet<Trust> {
        &self.trusts
    }

    /// The model whose property is the limit.
    pub fn question(&self, limit: &Limit) -> Model {
        let relation = if limit.is_strict { Relation::Lt } else { Relation::Le };
        let safe = Formula::compare(&self.height(limit.side), relation, &limit.level.clone().into());
        Model { safe: Some(safe), ..(*self.model).clone() }
    }

    /// Takes the verdict of a proof of the limit's question.
    pub fn learn(&mut self, limit: &Limit, proof: &Proof) -> Result<(), Failure> {
        Condition::WellFormed.require(**proof.model() == self.question(limit))?;
        match proof.outcome() {
            Some(Outcome::Safe(_)) => {
                let looseness = |limit: &Limit| (limit.level.clone(), !limit.is_strict);
                if self.proven(limit.side).is_none_or(|known| looseness(limit) < looseness(known)) {
                    self.proven[limit.side as usize] = Some(limit.clone());
                }
            }
            Some(Outcome::Unsafe(counterexample)) => {
                let at_the_end = self.last_height(limit.side, counterexample.run());
                self.reach(
                    limit.side,
                    Reach::Level(at_the_end.unwrap_or(limit.level.clone()).max(limit.level.clone()), true),
                );
            }
            _ => return Err(Condition::WellFormed.fails()),
        }
        self.trusts.extend(proof.trusts());
        Ok(())
    }

    /// At most the height at the end of a validated run.
    fn last_height(&self, side: Side, run: &Run) -> Option<Rational> {
        let (height, end) = (self.height(side), run.legs.last()?.end_state().valuation(&self.model, Stage::NOW));
        end.value_of(&height)
            .or_else(|| Rational::try_from(height.enclose(&|var| end.real(var).enclosure())?.low()).ok())
    }

    fn reach(&mut self, side: Side, reach: Reach) {
        self.reached[side as usize] = reach.max(self.reached(side).clone());
    }

    /// The model with one more parameter, whose property is that the height stays below that.
    pub fn with_open_level(&self, side: Side) -> (Model, Var) {
        let mut model = (*self.model).clone();
        let name = "range.level".into();
        model.variables.push(Variable { name, kind: VariableKind::Parameter, sort: Sort::Real, fixed: true });
        let level = model.var(model.variables.len() - 1);
        model.safe = Some(Formula::compare(&self.height(side), Relation::Lt, &level.into()));
        (model, level)
    }

    /// The levels from `from` up to `below`, or with no end.
    pub fn levels(level: Var, from: &Rational, below: Option<&Rational>) -> Formula {
        let compare = |relation, end: &Rational| Formula::compare(&level.into(), relation, &end.clone().into());
        compare(Relation::Ge, from) & Formula::all(below.map(|end| compare(Relation::Lt, end)))
    }

    /// Takes a family of runs of [`Range::with_open_level`], whose region is some [`Range::levels`].
    pub fn learn_approach(&mut self, side: Side, family: &Family, checker: Checker) -> Result<(), Failure> {
        let (model, level) = self.with_open_level(side);
        let [Some(from), below] = Family::bounds(&family.region, level) else {
            return Err(Condition::WellFormed.fails());
        };
        Condition::WellFormed.require(below.as_ref().is_none_or(|below| from < *below))?;
        // An assumption that is false whatever the level would leave no value to be checked.
        Condition::WellFormed.require(model.assumptions.conjuncts().iter().all(|part| part.mentions(|_| true)))?;
        let family = Family { region: Range::levels(level, &from, below.as_ref()), ..family.clone() };
        self.trusts.extend(validated(&family, &model, &[level], checker)?);
        self.reach(side, below.map_or(Reach::Unbounded, |below| Reach::Level(below, false)));
        Ok(())
    }
}
