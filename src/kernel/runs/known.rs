//! What is known of a state that was computed with intervals. Soundness-critical.
//!
//! Intervals alone never show an equation, so exact values and polynomials known to be zero are
//! carried beside them. That is how a run passes an equality guard or ends on a boundary.

use std::collections::BTreeMap;

use crate::algebra::{Formula, Interval, Poly, Rational, Value, Var, ideal};

#[derive(Clone, Default)]
pub struct Known {
    ranges: BTreeMap<Var, Interval>,
    exact: BTreeMap<Var, Rational>,
    pub zeros: Vec<Poly>,
}

impl Known {
    pub fn range(&self, var: Var) -> Interval {
        self.ranges.get(&var).copied().unwrap_or(Interval::WHOLE)
    }

    pub fn exact(&self, var: Var) -> Option<&Rational> {
        self.exact.get(&var)
    }

    pub fn set_range(&mut self, var: Var, range: Interval) {
        self.ranges.insert(var, range);
        self.exact.remove(&var);
    }

    pub fn set_exact(&mut self, var: Var, value: Rational) {
        self.ranges.insert(var, (&value).into());
        self.exact.insert(var, value);
    }

    /// Gives `var` the value that `term` has in `source`.
    pub fn assign(&mut self, var: Var, term: &Poly, source: &Known) -> Option<()> {
        match source.reduced(term).as_constant() {
            Some(value) => self.set_exact(var, value),
            None => self.set_range(var, source.enclose(term)?),
        }
        Some(())
    }

    /// Records that `poly` is zero. If that fixes one variable, its value becomes exact.
    pub fn add_zero(&mut self, poly: &Poly) {
        let rest = self.with_exact(poly).primitive();
        match rest.without_constant().as_var() {
            Some(var) => self.set_exact(var, -rest.constant_term()),
            None if poly.is_zero() || self.zeros.contains(poly) => {}
            None => self.zeros.push(poly.clone()),
        }
    }

    pub fn with_exact(&self, poly: &Poly) -> Poly {
        poly.substitute(&|var| self.exact(var).map(|value| value.clone().into()))
    }

    /// A polynomial with the same value here, as simple as what is known can make it.
    pub fn reduced(&self, poly: &Poly) -> Poly {
        // Division would miss a zero whose first term an earlier one shares, as outputs of one state do.
        if self.zeros.contains(poly) {
            return Poly::ZERO;
        }
        let zeros: Vec<Poly> = self.zeros.iter().map(|zero| self.with_exact(zero)).collect();
        ideal::divide(&self.with_exact(poly), &zeros).1
    }

    pub fn enclose(&self, poly: &Poly) -> Option<Interval> {
        let range = |var| self.range(var);
        let plain = poly.enclose(&range)?;
        if plain.sign().is_some() {
            return Some(plain);
        }
        self.reduced(poly).enclose(&range).and_then(|reduced| reduced.intersection(plain))
    }

    /// The formula must have no location atoms.
    pub fn truth(&self, formula: &Formula) -> Option<bool> {
        formula.truth(&mut |leaf| leaf.as_atom().and_then(|atom| self.enclose(&atom.poly)?.truth(atom.relation)))
    }

    pub fn value(&self, var: Var) -> Option<Value> {
        self.exact(var).map(|value| value.clone().into()).or_else(|| Value::within(self.range(var)))
    }
}
