//! The vector field in some of a network's locations. Soundness-critical.

use super::relations::is_constant_rate;
use super::{Location, Model};
use crate::algebra::{Atom, Formula, Poly, Rational, Relation, Stage, Subject, Var};

/// A polynomial solution is looked for up to this degree in time, and this many terms.
const MOST_SOLUTION_DEGREE: usize = 8;
const MOST_SOLUTION_TERMS: usize = 200;
const MOST_SOLUTION_BITS: usize = 3000;

/// A location for some of the automata; the others may be anywhere.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place(pub Vec<Option<usize>>);

impl Place {
    pub fn anywhere(model: &Model) -> Place {
        Place(model.automata.iter().map(|automaton| (automaton.locations.len() == 1).then_some(0)).collect())
    }

    pub fn exactly(locations: &[usize]) -> Place {
        Place(locations.iter().copied().map(Some).collect())
    }

    pub fn formula(&self, model: &Model) -> Formula {
        Formula::all(
            self.0.iter().enumerate().filter_map(|(automaton, location)| Some(model.at(automaton, (*location)?))),
        )
    }

    /// `formula`, knowing that the network is here.
    pub fn specialize(&self, formula: &Formula) -> Formula {
        self.specialize_at(Stage::NOW, formula)
    }

    pub fn specialize_at(&self, stage: Stage, formula: &Formula) -> Formula {
        formula.choose(|choice| match choice.subject {
            Subject::Location(automaton) if choice.stage == stage => self.0[automaton as usize],
            _ => None,
        })
    }
}

/// What holds of every flow in a [`Place`].
#[derive(Clone, Debug)]
pub struct Dynamics {
    /// Each variable's derivative. Where no equation gives it, it is its own `Stage::RATE` copy;
    /// where the variable may move discontinuously, `None`.
    pub rates: Vec<Option<Poly>>,
    /// What else the flows say about the `Stage::RATE` variables and the state.
    pub constraints: Formula,
    /// The assumptions and the stay conditions.
    pub stay: Formula,
    pub urgent: bool,
    /// Every flow constraint has constant coefficients, so a straight line is a flow.
    pub straight: bool,
}

impl Dynamics {
    pub fn new(model: &Model, place: &Place) -> Dynamics {
        let count = model.variables.len();
        let mut active: Vec<&Location> = Vec::new();
        let mut maybe_governed = vec![false; count];
        let mut surely_governed = vec![false; count];
        let (mut stay, mut constraints) = (vec![model.always_known()], Vec::new());
        for (index, (automaton, known)) in model.automata.iter().zip(&place.0).enumerate() {
            let candidates = known.map_or(0..automaton.locations.len(), |known| known..known + 1);
            let mut tally = vec![0; count];
            for candidate in candidates.clone() {
                let location = &automaton.locations[candidate];
                let here = if known.is_some() { Formula::True } else { model.at(index, candidate) };
                stay.push(here.implies(place.specialize(&location.stay)));
                constraints.push(here.implies(Formula::all(location.flow.iter().map(|atom| atom.formula()))));
                for variable in location.governed() {
                    tally[variable] += 1;
                }
            }
            for (variable, locations) in tally.into_iter().enumerate() {
                maybe_governed[variable] |= locations > 0;
                surely_governed[variable] |= locations == candidates.len();
            }
            active.extend(known.map(|known| &automaton.locations[known]));
        }
        let equations: Vec<_> = active.iter().flat_map(|location| &location.flow).collect();
        let mut rates = explicit_rates(&equations, count);
        for (index, rate) in rates.iter_mut().enumerate() {
            let is_continuous = surely_governed[index] || !model.variables[index].drifts();
            if !is_continuous {
                *rate = None;
            } else if rate.is_none() {
                *rate = Some(if maybe_governed[index] { Var::new(index, Stage::RATE).into() } else { Poly::ZERO });
            }
        }
        let known = |var: Var| rates[var.index().filter(|_| var.stage == Stage::RATE)?].clone();
        let mut dynamics = Dynamics {
            constraints: Formula::all(constraints).substitute(&known),
            rates,
            stay: Formula::all(stay),
            urgent: model.discrete || active.iter().any(|location| location.urgent),
            straight: active.len() == model.automata.len() && equations.iter().all(|atom| is_constant_rate(atom)),
        };
        dynamics.follow_outputs();
        dynamics
    }

    /// A free variable that a stay condition equates with a smooth term moves as that term does.
    fn follow_outputs(&mut self) {
        for atom in self.stay.conjuncts().iter().filter_map(Formula::as_atom) {
            if atom.relation != Relation::Eq || !atom.poly.applications().is_empty() {
                continue;
            }
            for var in atom.poly.vars() {
                let Some(index) = var.index().filter(|index| self.rates[*index].is_none()) else { continue };
                self.rates[index] = atom.poly.solve_for(var).and_then(|term| self.lie(&term));
            }
        }
    }

    pub fn rate(&self, var: Var) -> Option<Poly> {
        match (var.stage, var.index()) {
            _ if var == Var::ELAPSED => Some(1.into()),
            (Stage::NOW, Some(index)) => self.rates[index].clone(),
            (Stage::RATE, _) => None,
            _ => Some(Poly::ZERO),
        }
    }

    /// The Lie derivative; `None` if `poly` need not be differentiable along a flow.
    pub fn lie(&self, poly: &Poly) -> Option<Poly> {
        poly.derivative_along(&|var| self.rate(var))
    }

    /// Whether every flow keeps the value of `poly`, as a matter of algebra.
    pub fn conserves(&self, poly: &Poly) -> bool {
        self.lie(poly).is_some_and(|change| change.is_zero())
    }

    /// The variables given, and all that their derivatives depend on.
    pub fn influences(&self, vars: impl IntoIterator<Item = Var>) -> std::collections::BTreeSet<Var> {
        let mut found = std::collections::BTreeSet::new();
        let mut pending: Vec<Var> = vars.into_iter().collect();
        while let Some(var) = pending.pop() {
            if found.insert(var) {
                pending.extend(self.rate(var).iter().flat_map(Poly::vars));
            }
        }
        found
    }

    /// The flows in which each undetermined rate is constant, and so is that of each free variable.
    /// Those are particular flows, so this serves to exhibit a run, never to prove safety.
    pub fn steady_rate(&self, var: Var) -> Poly {
        match var.stage {
            Stage::RATE => Poly::ZERO,
            _ => self.rate(var).unwrap_or_else(|| var.at(Stage::RATE).into()),
        }
    }

    /// The value of `var` along a flow, in terms of `old` values and `elapsed`, if its Lie series
    /// under `rate` ends.
    pub fn polynomial_solution(var: Var, rate: &impl Fn(Var) -> Option<Poly>) -> Option<Poly> {
        let (mut sum, mut derivative, mut weight) = (Poly::ZERO, Poly::from(var), Poly::from(1));
        for order in 1..=MOST_SOLUTION_DEGREE + 1 {
            sum = sum + derivative.restage(Stage::NOW, Stage::OLD) * &weight;
            derivative = derivative.derivative_along(rate).filter(is_modest)?;
            if derivative.is_zero() {
                return Some(sum);
            }
            // A function of a moving argument could cancel out of the series while undefined.
            let moves = |argument: &Poly| argument.derivative_along(rate) != Some(Poly::ZERO);
            if derivative.applications().iter().any(|application| application.arguments.iter().any(moves)) {
                return None;
            }
            weight = (weight * Poly::from(Var::ELAPSED)).scaled(&(Rational::ONE / Rational::from(order)));
        }
        None
    }
}

/// A series that does not end soon has many terms, or long coefficients.
fn is_modest(poly: &Poly) -> bool {
    let bits = poly.terms().iter().map(|(_, coefficient)| crate::algebra::number::bits(coefficient));
    poly.terms().len() <= MOST_SOLUTION_TERMS && bits.sum::<usize>() <= MOST_SOLUTION_BITS
}

/// For each of `count` variables, its rate by the first equation that gives it with no other rate.
fn explicit_rates(flows: &[&Atom], count: usize) -> Vec<Option<Poly>> {
    let mut explicit: Vec<Option<Poly>> = vec![None; count];
    for atom in flows.iter().filter(|atom| atom.relation == Relation::Eq) {
        let mut rates = atom.poly.vars().into_iter().filter(|var| var.stage == Stage::RATE);
        if let (Some(rate), None) = (rates.next(), rates.next())
            && let Some(index) = rate.index()
            && explicit[index].is_none()
        {
            explicit[index] = atom.poly.solve_for(rate);
        }
    }
    explicit
}
