//! Whether a run that the kernel did not validate is still worth calling `likely-unsafe`.
//!
//! The run is simulated again, as it will be shown, and held against the model. A comparison that
//! rounding could turn either way counts against it, unless it marks a crossing.

use crate::algebra::{Atom, Formula, Relation, Stage, number};
use crate::kernel::Leg;
use crate::model::{Model, Place};
use crate::simulation::{FloatPoly, Flow, Layout, Reach, Trajectory};

/// Shares of the size of a polynomial's terms: what rounding alone does, what the errors of
/// integration may do, and by how much the property must fail.
const ROUNDING: f64 = 1e-11;
const DRIFT: f64 = 1e-8;
const ROOM: f64 = 1e-6;
const SOLVER_STEPS: usize = 50_000;
const CHECKS_A_FLOW: u32 = 16;

/// The run starts in an initial state, obeys the model, and breaks the property with room to spare.
pub fn is_convincing(model: &Model, legs: &[Leg]) -> bool {
    let (Some(first), model) = (legs.first(), &*model.where_defined()) else { return false };
    let initial = (model.init.clone() & model.state_space()).surely();
    if first.start.valuation(model, Stage::NOW).truth_by_enclosure(&initial) == Some(false) {
        return false;
    }
    let mut sizes = vec![0.0; model.variables.len()];
    for (index, leg) in legs.iter().enumerate() {
        let Some(passage) = Passage::follow(model, leg, &mut sizes) else { return false };
        let ends_well = match legs.get(index + 1) {
            Some(next) => passage.leads_to(next),
            None => leg.edge.is_none() && passage.ends_unsafe(),
        };
        if !ends_well || !passage.stays() {
            return false;
        }
    }
    true
}

/// One leg's flow, in floats.
struct Passage<'a> {
    model: &'a Model,
    leg: &'a Leg,
    flow: Flow,
    /// `None` for a straight line.
    curve: Option<Trajectory>,
    /// Laid out by [`Layout::spread`], with the open rates.
    start: Vec<f64>,
    end: Vec<f64>,
    duration: f64,
    /// How large each variable has been so far, laid out likewise.
    sizes: Vec<f64>,
}

impl<'a> Passage<'a> {
    /// `None` if the flow does not get to where the leg says.
    fn follow(model: &'a Model, leg: &'a Leg, sizes: &mut [f64]) -> Option<Passage<'a>> {
        let (layout, flow) = (Layout::of(model), Flow::new(model, &leg.start.locations));
        let (mut start, end, duration) =
            (layout.spread(&leg.start.floats()), leg.end_state().floats(), leg.duration.to_f64());
        for (index, rate) in &leg.rates {
            start[layout.slot(model.var(*index).at(Stage::RATE))] = number::to_f64(rate);
        }
        if duration < 0.0 || duration > 0.0 && flow.dynamics.urgent {
            return None;
        }
        let is_line = flow.dynamics.straight && duration > 0.0;
        let curve =
            (!is_line).then(|| flow.follow(&start, Reach { time: duration, steps: SOLVER_STEPS, backwards: false }));
        for state in curve.iter().flat_map(|curve| &curve.states).chain([&start, &end]) {
            sizes.iter_mut().zip(state).for_each(|(size, value)| *size = size.max(value.abs()));
        }
        let reached = match &curve {
            Some(curve) if curve.duration() < duration * (1.0 - ROOM) => return None,
            Some(curve) => curve.last().to_vec(),
            None => {
                for (index, var) in model.changing() {
                    start[layout.slot(var.at(Stage::RATE))] = (end[index] - start[index]) / duration;
                }
                flow.velocity(&start).iter().zip(&start).map(|(rate, value)| value + rate * duration).collect()
            }
        };
        let arrives = (0..end.len()).all(|index| (reached[index] - end[index]).abs() <= ROOM * sizes[index]);
        arrives.then(|| Passage { model, leg, flow, curve, start, end, duration, sizes: layout.spread(sizes) })
    }

    /// The values once this share of the flow has passed.
    fn at(&self, share: f64) -> Vec<f64> {
        let state = match &self.curve {
            _ if share >= 1.0 => self.end.clone(),
            Some(curve) => curve.state_at(share * self.duration),
            None => self.start.iter().zip(&self.end).map(|(from, to)| from + share * (to - from)).collect(),
        };
        [&state, &self.start[state.len()..]].concat()
    }

    /// The atom's polynomial, as a share of the size of its terms.
    fn measure(&self, atom: &Atom, values: &[f64]) -> f64 {
        let poly = FloatPoly::new(&atom.poly, Layout::of(self.model));
        let (value, size) = poly.value_and_size(values);
        let usual = Some(poly.value_and_size(&self.sizes).1).filter(|usual| usual.is_finite());
        if value == 0.0 { 0.0 } else { value / size.max(usual.unwrap_or(0.0)) }
    }

    /// An atom within `room` of its boundary is taken to be on it, and holds only if `may_touch`.
    fn holds(&self, formula: &Formula, values: &[f64], room: f64, may_touch: impl Fn(&Atom) -> bool) -> bool {
        let mut truth_of = |leaf: &Formula| {
            let atom = leaf.as_atom()?;
            let measure = self.measure(atom, values);
            Some(match measure.abs() > room {
                true => atom.relation.accepts(measure.total_cmp(&0.0)),
                false if measure.is_nan() || atom.relation.is_strict() => false,
                false => may_touch(atom) || self.is_chosen(atom) || measure.abs() <= ROUNDING && self.is_still(atom),
            })
        };
        Place::exactly(&self.leg.start.locations).specialize(formula).truth(&mut truth_of) == Some(true)
    }

    /// It bounds a value that the run chooses, and choices are often extremes.
    fn is_chosen(&self, atom: &Atom) -> bool {
        atom.poly.mentions(|var| {
            matches!(var.stage, Stage::RATE | Stage::NEXT)
                || var.index().is_some_and(|index| self.model.variables[index].drifts())
        })
    }

    fn is_still(&self, atom: &Atom) -> bool {
        !atom.poly.mentions(|var| var.index().is_some_and(|index| self.start[index] != self.end[index]))
    }

    /// The flow ends as it passes through the atom's boundary, neither grazing it nor creeping up to it.
    fn crosses(&self, atom: &Atom) -> bool {
        let [near, far] = [0.999, 0.998].map(|share| self.measure(atom, &self.at(share)));
        near.abs() > 10.0 * DRIFT && (1.5..2.5).contains(&(far / near))
    }

    fn stays(&self) -> bool {
        // The assumptions speak only of values that were checked exactly.
        let stay = self.flow.dynamics.stay.conjuncts().iter();
        let stay = Formula::all(stay.filter(|part| !self.model.assumptions.conjuncts().contains(part)).cloned());
        if !self.holds(&stay, &self.start, DRIFT, |_| true) {
            return false;
        }
        if self.duration == 0.0 {
            return true;
        }
        let throughout = stay.clone() & self.flow.dynamics.constraints.clone();
        let mut shares: Vec<f64> = (1..CHECKS_A_FLOW).map(|part| f64::from(part) / f64::from(CHECKS_A_FLOW)).collect();
        if let Some(curve) = &self.curve {
            let misses = self.flow.stay.polys().iter().flat_map(|(_, poly)| curve.near_misses(poly));
            shares.extend(misses.map(|time| time / self.duration));
        }
        let is_equation = |atom: &Atom| atom.relation == Relation::Eq;
        shares.into_iter().all(|share| self.holds(&throughout, &self.at(share), DRIFT, is_equation))
            && self.holds(&stay, &self.at(1.0), DRIFT, |atom| is_equation(atom) || self.crosses(atom))
    }

    fn leads_to(&self, next: &Leg) -> bool {
        let (model, after) = (self.model, next.start.floats());
        let (target, relation) = match &self.leg.edge {
            Some(edge) => (edge.target(model, &self.leg.start.locations), edge.relation(model)),
            None => {
                let kept = model.changing().filter(|(index, _)| self.flow.dynamics.rates[*index].is_some());
                let kept = Formula::all(kept.map(|(_, var)| Formula::equal(var.at(Stage::NEXT), var)));
                (Some(self.leg.start.locations.clone()), kept)
            }
        };
        let mut values = self.at(1.0);
        for (index, var) in model.vars().enumerate() {
            if var.stage == Stage::FIXED && after[index] != self.start[index] {
                return false;
            }
            values[Layout::of(model).slot(var.at(Stage::NEXT))] = after[index];
        }
        target.as_ref() == Some(&next.start.locations)
            && self.holds(&relation, &values, DRIFT, |atom| self.crosses(atom))
    }

    fn ends_unsafe(&self) -> bool {
        let simulated = self.curve.as_ref().map_or_else(|| self.end.clone(), |curve| curve.last().to_vec());
        let unsafe_set = !self.model.property();
        [&simulated, &self.end].iter().all(|state| self.holds(&unsafe_set, state, ROOM, |_| false))
    }
}
