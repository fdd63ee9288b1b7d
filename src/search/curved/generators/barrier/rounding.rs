//! Checks barriers in floating point, and rounds them to the shortest numbers that still pass.

use itertools::Itertools;

use super::task::Task;
use crate::algebra::{Formula, Monomial, Poly, Rational, Relation, number};
use crate::search::curved::generators::Guess;

/// The largest coefficient becomes each of these in turn, and the others integers.
const RESOLUTIONS: [f64; 9] = [1.0, 2.0, 4.0, 10.0, 30.0, 100.0, 1e3, 1e4, 1e6];

/// The margin is one such part of the largest coefficient.
const MARGIN_PARTS: u64 = 300;

/// How a barrier can fail.
#[derive(Clone, Copy, PartialEq)]
pub enum Flaw {
    Excludes(usize),
    Admits(usize),
    Leaks(usize),
    Jumps(usize),
}

impl Task {
    /// For barriers by mode: each way to fail, with the points at which they do. A `roomy` barrier
    /// must fall along its boundary by a margin, which makes it far easier to prove.
    pub fn flaws(&self, barriers: &[Poly], roomy: bool) -> Vec<(Flaw, Formula)> {
        let sign = |poly: &Poly, relation| Formula::atom(poly.clone(), relation);
        let admits = |(mode, set): (usize, Formula)| (Flaw::Admits(mode), set & sign(&barriers[mode], Relation::Le));
        let mut flaws = self.outside().into_iter().map(admits).collect_vec();
        for (index, (mode, barrier)) in self.modes.iter().zip(barriers).enumerate() {
            let largest = barrier.without_constant().terms().iter().map(|(_, scale)| number::abs(scale)).max();
            let margin = largest.filter(|_| roomy && !mode.rates.is_empty()).unwrap_or_default();
            let margin = Poly::from(margin * number::ratio(1, MARGIN_PARTS));
            flaws.extend(
                mode.starts.iter().map(|start| (Flaw::Excludes(index), start.clone() & sign(barrier, Relation::Gt))),
            );
            flaws.push((
                Flaw::Leaks(index),
                sign(barrier, Relation::Eq) & sign(&(mode.lie(barrier) + margin), Relation::Gt) & mode.domain.clone(),
            ));
        }
        for (index, hop) in self.hops.iter().enumerate() {
            let crosses =
                sign(&barriers[hop.source], Relation::Le) & sign(&hop.pull(&barriers[hop.target]), Relation::Gt);
            flaws.push((Flaw::Jumps(index), crosses & hop.given.clone()));
        }
        flaws
    }

    fn seems_right(&self, barriers: &[Poly], roomy: bool) -> bool {
        let is_empty = |(_, set): &(Flaw, Formula)| {
            let shape = self.locator.shape(set);
            (0..4).all(|_| self.locator.find(&[&shape], None).is_none())
        };
        self.flaws(barriers, roomy).iter().all(is_empty)
    }

    /// The barriers as guesses, at a short rounding and at finer ones; none if they fail.
    pub fn guesses(&self, barriers: &[Poly]) -> Vec<Guess> {
        let finest = barriers.iter().map(|barrier| rounded(barrier, 1e9)).collect_vec();
        let nearly = barriers.iter().map(|barrier| rounded(barrier, 1e4)).collect_vec();
        let Some(fine) = [nearly, finest].into_iter().find(|version| self.seems_right(version, false)) else {
            return Vec::new();
        };
        let roomy = self.seems_right(&fine, true);
        let outer = barriers.iter().map(|barrier| self.scaling.outward(barrier)).collect_vec();
        let versions = RESOLUTIONS.iter().flat_map(|resolution| {
            let plain = outer.iter().map(|barrier| self.scaling.inward(&rounded(barrier, *resolution))).collect_vec();
            [plain, barriers.iter().map(|barrier| rounded(barrier, *resolution)).collect_vec()]
        });
        let mut passing = versions.filter(|version| self.seems_right(version, roomy));
        // A second choice is worth having only where the solver is quick to refuse the first.
        let passing = match barriers[0].degree() {
            ..=2 => passing.next().into_iter().chain([fine]).collect_vec(),
            _ => vec![passing.nth(2).unwrap_or(fine)],
        };
        let fence = self.fence.iter().map(|ball| Formula::atom(self.scaling.outward(ball), Relation::Ge));
        let fence = Formula::all(fence);
        let guess = |(node, barrier): (usize, Poly)| {
            (node, Formula::atom(self.scaling.outward(&barrier), Relation::Le) & fence.clone())
        };
        passing
            .into_iter()
            .flat_map(|version| self.modes.iter().map(|mode| mode.node).zip(version).map(guess))
            .collect()
    }
}

/// The polynomial with these coefficients, exactly.
pub fn combine(template: &[Monomial], values: &[f64]) -> Poly {
    template.iter().cloned().zip(values.iter().map(|value| Rational::try_from(*value).unwrap_or_default())).collect()
}

pub fn rounded(poly: &Poly, resolution: f64) -> Poly {
    let (template, values): (Vec<Monomial>, Vec<f64>) =
        poly.terms().iter().map(|(monomial, scale)| (monomial.clone(), number::to_f64(scale))).unzip();
    let largest = template
        .iter()
        .zip(&values)
        .filter(|(monomial, _)| !monomial.is_one())
        .fold(1e-300, |most: f64, (_, value)| most.max(value.abs()));
    combine(&template, &values.iter().map(|value| (value / largest * resolution).round()).collect_vec())
}
