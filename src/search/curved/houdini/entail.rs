//! Shows a set empty with as few of some premises as it can, adding one only when a point of the
//! set violates it. Small queries are what keeps nonlinear arithmetic quick.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use super::cases::{self, Ruling};
use super::lemma::Region;
use crate::algebra::{Formula, Relation, Valuation};

use crate::search::Context;
use crate::search::curved::numeric::{Locator, Point, Shape};

/// The premises that sufficed, or else a point that meets them all, if one was found.
pub type Entailment = Result<Vec<usize>, Option<Point>>;

pub struct Prover<'a> {
    locator: &'a Locator,
    /// The work for one question.
    pub patience: u64,
    pub hurried: Cell<bool>,
    /// Each with the patience that it was given.
    rulings: RefCell<HashMap<Formula, (Ruling, u64)>>,
    /// The queries that [`Prover::confirm`] has refuted since they were last taken.
    pub refuted: RefCell<Vec<Formula>>,
}

impl<'a> Prover<'a> {
    pub fn new(locator: &'a Locator) -> Prover<'a> {
        let (rulings, refuted) = Default::default();
        Prover { locator, patience: 0, hurried: Cell::new(false), rulings, refuted }
    }

    pub fn begin(&mut self, patience: u64) {
        self.patience = patience;
        self.hurried.set(false);
    }

    /// By floating point alone. The premises come in order of preference.
    pub fn estimate(&self, set: &[&Shape], premises: &[&Region], hint: Option<Point>) -> Entailment {
        self.locator.exclusion(set, &premises.iter().map(|premise| &premise.shape).collect::<Vec<_>>(), hint)
    }

    /// By the solver, starting from the `chosen` premises.
    pub fn confirm(
        &self,
        set: &Formula,
        premises: &[&Region],
        mut chosen: Vec<usize>,
        context: &Context,
    ) -> Entailment {
        let query =
            |chosen: &[usize]| Formula::all(chosen.iter().map(|index| premises[*index].formula.clone())) & set.clone();
        let ask = |chosen: &[usize]| self.rule(query(chosen), context);
        let estimated = chosen.len();
        loop {
            match ask(&chosen) {
                Ruling::Empty(_) => break,
                Ruling::Inhabited(witness) => chosen.push(self.violated(&witness, premises, &chosen)?),
                // The premises may miss the set only but for a point at which they touch it.
                Ruling::Open => {
                    let stricter: Vec<usize> = chosen.iter().map(|index| strict_twin(premises, *index)).collect();
                    if stricter == chosen {
                        return Err(None);
                    }
                    chosen = stricter;
                }
            }
        }
        if chosen.len() > estimated {
            for position in (0..chosen.len() - 1).rev() {
                let fewer = [&chosen[..position], &chosen[position + 1..]].concat();
                if matches!(ask(&fewer), Ruling::Empty(_)) {
                    chosen = fewer;
                }
            }
        }
        self.refuted.borrow_mut().push(query(&chosen));
        Ok(chosen)
    }

    /// The first premise, of those not chosen, that rules the witness out.
    pub fn violated(
        &self,
        witness: &Valuation,
        premises: &[&Region],
        chosen: &[usize],
    ) -> Result<usize, Option<Point>> {
        let point = self.locator.point_of(witness);
        let others = || (0..premises.len()).filter(|index| !chosen.contains(index));
        let truth = |index: usize| witness.truth_by_enclosure(&premises[index].formula);
        let plainly = others().find(|index| truth(*index) == Some(false));
        let roughly = || others().find(|index| truth(*index).is_none() && !premises[*index].shape.holds(&point));
        plainly.or_else(roughly).ok_or(Some(point))
    }

    pub fn rule(&self, query: Formula, context: &Context) -> Ruling {
        let known = self.rulings.borrow().get(&query).cloned();
        let known = known.filter(|(ruling, patience)| !matches!(ruling, Ruling::Open) || *patience >= self.patience);
        let ruling = known.map(|(ruling, _)| ruling).unwrap_or_else(|| {
            let ruling = cases::decide(&query, self.locator, self.patience, context);
            if !context.budget.is_spent() {
                self.rulings.borrow_mut().insert(query, (ruling.clone(), self.patience));
            }
            ruling
        });
        self.hurried.set(self.hurried.get() || matches!(ruling, Ruling::Open));
        ruling
    }
}

/// The premise that is the strict form of this one's inequality, or else this one.
fn strict_twin(premises: &[&Region], index: usize) -> usize {
    let twin = premises[index].formula.as_atom().and_then(|atom| {
        let strict = Formula::atom(atom.positive_side().filter(|_| !atom.relation.is_strict())?, Relation::Gt);
        premises.iter().position(|premise| premise.formula == strict)
    });
    twin.unwrap_or(index)
}
