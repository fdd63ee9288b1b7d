//! Induction for all the images of a lemma under a network's symmetries, by checking one of them.
//! Soundness-critical.

use std::collections::{HashMap, HashSet};

use super::{Checker, Condition, Failure, Frame, Proof};
use crate::algebra::{Formula, Stage, effort};
use crate::model::{Model, Renaming};

/// The most leaves in all the images of a lemma, which bounds the memory.
const MOST_LEAVES: usize = 2_000_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symmetries {
    pub renamings: Vec<Renaming>,
    /// Atoms of the model, each with a weaker one to stand in its place. Instances that differ only
    /// in their timing constants are alike once all have the loosest.
    pub loosened: Vec<(Formula, Formula)>,
}

impl Proof {
    /// The lemma with all its images, if together they are inductive.
    ///
    /// Let Init and T be the initial states and the step, loosened, and L* the images of L. A renaming
    /// ρ that leaves Init and T as they are also leaves L* so, and turns the valid formulas
    /// `Init ⇒ L` and `L* ∧ T ⇒ L'` into `Init ⇒ ρL` and `L* ∧ T ⇒ ρL'`.
    pub(super) fn check_images(
        &self,
        frame: Frame,
        lemma: &Formula,
        symmetries: &Symmetries,
        checker: Checker,
    ) -> Result<Formula, Failure> {
        let model = &*self.model;
        let mut loosened = symmetries.loosened.iter().flat_map(|(tight, loose)| [tight, loose]);
        Condition::WellFormed.require(
            symmetries.renamings.iter().all(|renaming| renaming.fits(model))
                && [lemma].into_iter().chain(&mut loosened).all(|formula| model.is_about_a_state(formula)),
        )?;
        checker.bounded(&Condition::Symmetric, || {
            let lost = symmetries.loosened.iter().map(|(tight, loose)| tight.clone() & !loose);
            checker.refute(&Condition::Symmetric, Formula::any(lost)).map_err(Failure::inconclusive)?;
            let loosen = symmetries.loosening();
            let init = loosen(&(model.init.clone() & self.space().clone()));
            let step = loosen(&(self.flow_relation() & self.jump_relation()));
            Condition::Symmetric.require(symmetries.preserve(model, &init) && symmetries.preserve(model, &step))?;
            let images = symmetries.images(model, lemma).ok_or(Condition::Symmetric.unproven())?;
            // What a loosened model does need not happen in the real one.
            checker.refute(&Condition::Contains(Frame::Numbered(0)), init & !lemma).map_err(Failure::inconclusive)?;
            let escape = Formula::all([Model::at_start(&images), step, !lemma.restage(Stage::NOW, Stage::NEXT)]);
            checker.refute(&Condition::AfterStep(frame), escape).map_err(Failure::inconclusive)?;
            Ok(images)
        })
    }
}

impl Symmetries {
    /// Puts the weaker atoms into a formula. No atom is under a negation, so that weakens it.
    pub fn loosening(&self) -> impl Fn(&Formula) -> Formula {
        let mut weaker = HashMap::new();
        for (tight, loose) in &self.loosened {
            for stage in [Stage::OLD, Stage::NOW, Stage::NEXT] {
                weaker.insert(tight.restage(Stage::NOW, stage), loose.restage(Stage::NOW, stage));
            }
        }
        move |formula| formula.map_leaves(&mut |leaf| weaker.get(leaf).unwrap_or(leaf).clone())
    }

    fn preserve(&self, model: &Model, formula: &Formula) -> bool {
        let before = Some(sorted(formula));
        self.renamings.iter().all(|renaming| renaming.formula(model, formula).map(|after| sorted(&after)) == before)
    }

    /// The conjuncts, and all that the renamings make of them, again and again.
    pub fn images(&self, model: &Model, lemma: &Formula) -> Option<Formula> {
        let (mut images, mut seen, mut leaves) = (Vec::new(), HashSet::new(), 0);
        let mut pending: Vec<Formula> = lemma.conjuncts().iter().rev().cloned().collect();
        while let Some(part) = pending.pop() {
            if seen.insert(sorted(&part)) {
                leaves += part.leaves().len();
                if leaves > MOST_LEAVES {
                    return None;
                }
                for renaming in &self.renamings {
                    pending.push(renaming.formula(model, &part)?);
                }
                images.push(part);
            }
        }
        Some(Formula::all(images))
    }
}

/// The same formula, in a form that does not depend on the order of its parts.
fn sorted(formula: &Formula) -> Formula {
    let each = |parts: &[Formula]| {
        effort::spend(4 * parts.len());
        let mut parts: Vec<Formula> = parts.iter().map(sorted).collect();
        parts.sort();
        parts.into()
    };
    match formula {
        Formula::And(parts) => Formula::And(each(parts)),
        Formula::Or(parts) => Formula::Or(each(parts)),
        leaf => leaf.clone(),
    }
}
