//! The values of the parameters that are proven safe, and those that are proven unsafe. Soundness-critical.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{reviewed, validated};
use crate::algebra::{Formula, Var};
use crate::kernel::{Checker, Condition, Failure, Family, Outcome, Proof, Trust};
use crate::model::{Model, VariableKind};

/// Its formulas speak only of values that the model assumes.
#[derive(Clone, Debug)]
pub struct Regions {
    model: Arc<Model>,
    safe: Formula,
    violating: Formula,
    trusts: BTreeSet<Trust>,
}

impl Regions {
    pub fn new(model: Arc<Model>) -> Regions {
        Regions { model, safe: Formula::False, violating: Formula::False, trusts: BTreeSet::new() }
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn parameters(&self) -> Vec<Var> {
        let all = self.model.variables.iter().zip(self.model.vars());
        all.filter(|(variable, _)| variable.kind == VariableKind::Parameter).map(|(_, var)| var).collect()
    }

    /// What the model assumes of its parameters alone.
    pub fn assumed(&self) -> Formula {
        Formula::all(self.model.assumptions.conjuncts().iter().filter(|part| self.is_region(part)).cloned())
    }

    pub fn safe(&self) -> &Formula {
        &self.safe
    }

    /// Every value in it has a run to an unsafe state.
    pub fn violating(&self) -> &Formula {
        &self.violating
    }

    pub fn trusts(&self) -> &BTreeSet<Trust> {
        &self.trusts
    }

    fn is_region(&self, formula: &Formula) -> bool {
        let parameters = self.parameters();
        formula.choices().is_empty() && !formula.mentions(|var| !parameters.contains(&var))
    }

    /// The model that assumes the region too.
    pub fn question(&self, region: &Formula) -> Model {
        Model { assumptions: self.model.assumptions.clone() & region.clone(), ..(*self.model).clone() }
    }

    pub fn learn_safe(&mut self, region: &Formula, proof: &Proof) -> Result<(), Failure> {
        let is_proven = matches!(proof.outcome(), Some(Outcome::Safe(_))) && **proof.model() == self.question(region);
        Condition::WellFormed.require(is_proven && self.is_region(region) && region.applications().is_empty())?;
        self.safe = self.safe.clone() | region.clone();
        self.trusts.extend(proof.trusts());
        Ok(())
    }

    pub fn learn_violating(&mut self, family: &Family, checker: Checker) -> Result<(), Failure> {
        Condition::WellFormed.require(self.is_region(&family.region) && family.region.applications().is_empty())?;
        self.trusts.extend(validated(family, &self.model, &self.parameters(), checker)?);
        self.violating = self.violating.clone() | family.region.clone();
        Ok(())
    }

    pub fn undecided(&self) -> Formula {
        Formula::all([self.assumed(), !&self.safe, !&self.violating])
    }

    /// Passes if every value that the model assumes is in one of the regions.
    pub fn confirm_complete(&mut self, checker: Checker) -> Result<(), Failure> {
        let undecided = self.undecided();
        self.trusts.extend(reviewed(checker, |checker| checker.refute(&Condition::Contradiction, undecided))?);
        Ok(())
    }

    /// Puts other formulas in place of the safe and the violating region, if they hold no more.
    pub fn restate(&mut self, [safe, violating]: [Formula; 2], checker: Checker) -> Result<(), Failure> {
        for (new, old) in [(&safe, &self.safe), (&violating, &self.violating)] {
            Condition::WellFormed.require(self.is_region(new) && new.applications().is_empty())?;
            let gained = Formula::all([self.assumed(), new.clone(), !old]);
            let trusts = reviewed(checker, |checker| checker.refute(&Condition::Contradiction, gained))?;
            self.trusts.extend(trusts);
        }
        (self.safe, self.violating) = (safe, violating);
        Ok(())
    }
}
