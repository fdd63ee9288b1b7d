//! A proof being tried out, with the steps that would lead the real one there.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Context, certify};
use crate::kernel::{FactClaim, Proof, Refusal, Rule, Step};
use crate::model::Model;

#[derive(Clone)]
pub struct Draft {
    base: Proof,
    proof: Proof,
    steps: Vec<Step>,
}

impl Draft {
    pub fn new(base: &Proof) -> Draft {
        Draft { base: base.clone(), proof: base.clone(), steps: Vec::new() }
    }

    pub fn proof(&self) -> &Proof {
        &self.proof
    }

    pub fn model(&self) -> &Arc<Model> {
        self.proof.model()
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// A refused step changes nothing. Valid gains the certificates that can be found for it.
    pub fn apply(&mut self, step: Step, context: &Context) -> Result<(), Refusal> {
        let (proof, step) = match step.rule() {
            Rule::Valid => certify::apply(&self.proof, &step, context)?,
            _ => (self.proof.apply(&step, context.checker())?, step),
        };
        self.proof = proof;
        self.steps.push(step);
        Ok(())
    }

    /// Like [`Draft::apply`], but records the step just as a session has it.
    pub fn apply_saved(&mut self, step: Step, context: &Context) -> Result<(), Refusal> {
        self.apply(step.clone(), context)?;
        self.steps.pop();
        self.steps.push(step);
        Ok(())
    }

    /// Takes the steps of a draft that began where this one stands.
    pub fn append(&mut self, later: Draft) {
        assert_eq!(later.base.step_count(), self.proof.step_count(), "a draft continues another from its end");
        self.proof = later.proof;
        self.steps.extend(later.steps);
    }

    /// Proves again the steps of another draft of the same proof, and skips those that are refused.
    pub fn adopt(&mut self, other: &Draft, context: &Context) {
        // Where each of the other's facts is in this draft.
        let mut indices: Vec<Option<usize>> = (0..other.base.facts().len()).map(Some).collect();
        for step in other.steps.iter().take_while(|_| !context.budget.is_spent()) {
            if let Step::Fact(claim) = step {
                let given: Option<Vec<usize>> = claim.given.iter().map(|index| indices[*index]).collect();
                indices.push(given.and_then(|given| self.add_fact(FactClaim { given, ..claim.clone() }, context)));
            } else if !self.steps.contains(step) {
                let _ = self.apply(step.clone(), context);
            }
        }
    }

    /// The index of the fact, whether new or known before.
    fn add_fact(&mut self, claim: FactClaim, context: &Context) -> Option<usize> {
        if let Some(index) = self.proof.facts().iter().position(|fact| *fact.claim() == claim) {
            return Some(index);
        }
        self.apply(Step::Fact(claim), context).ok()?;
        Some(self.proof.facts().len() - 1)
    }

    /// The indices of the facts that this draft proved.
    pub fn new_facts(&self) -> std::ops::Range<usize> {
        self.base.facts().len()..self.proof.facts().len()
    }

    /// The draft with only those of its own facts that are `wanted`, or that those rest on. The
    /// solver remembers what it refuted, so proving them again is quick.
    pub fn keeping_facts(&self, wanted: &BTreeSet<usize>, context: &Context) -> Result<Draft, Refusal> {
        let facts = self.proof.facts();
        let support = wanted.iter().flat_map(|index| facts[*index].support().iter().chain([index]));
        let kept: BTreeSet<usize> = support.copied().chain(0..self.base.facts().len()).collect();
        let mut indices = self.new_facts();
        let mut draft = Draft::new(&self.base);
        for step in &self.steps {
            match step {
                Step::Fact(_) if indices.next().is_some_and(|index| !kept.contains(&index)) => {}
                Step::Fact(claim) => {
                    let given = claim.given.iter().map(|index| kept.range(..index).count()).collect();
                    draft.apply(Step::Fact(FactClaim { given, ..claim.clone() }), context)?;
                }
                step => draft.apply(step.clone(), context)?,
            }
        }
        Ok(draft)
    }

    /// Drops, last first, each of its own facts that the later steps can do without.
    pub fn without_spare_facts(self, work_each: u64, context: &Context) -> Draft {
        let mut wanted: BTreeSet<usize> = self.new_facts().collect();
        let mut best = None;
        for index in self.new_facts().rev() {
            wanted.remove(&index);
            if wanted.iter().any(|other| self.proof.facts()[*other].support().contains(&index)) {
                continue;
            }
            match self.keeping_facts(&wanted, &context.work(work_each)) {
                Ok(smaller) => best = Some(smaller),
                Err(_) => drop(wanted.insert(index)),
            }
        }
        best.unwrap_or(self)
    }
}
