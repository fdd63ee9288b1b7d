//! Replaces function applications by fresh variables and true statements about them, so that Z3
//! sees only polynomials. Soundness-critical: every axiom here must hold of the real function.

use std::sync::Arc;

use crate::algebra::Relation::{Eq, Ge, Gt, Le, Lt};
use crate::algebra::{
    Application, Formula, Function, Interval, Poly, Rational, Relation, Symbol, Valuation, Var, number,
};

/// Keeps clear of the scratch variables that askers number from zero.
const FIRST_STAND_IN: usize = 1 << 29;

struct StandIn {
    application: Arc<Application>,
    /// The arguments, with their own applications replaced.
    arguments: Vec<Poly>,
    var: Var,
}

#[derive(Default)]
pub struct Purifier {
    stand_ins: Vec<StandIn>,
}

impl Purifier {
    /// The formula without applications, and the axioms of those not met before.
    pub fn purify(&mut self, formula: &Formula) -> (Formula, Formula) {
        let applications = formula.applications();
        if applications.is_empty() {
            return (formula.clone(), Formula::True);
        }
        let axioms: Vec<Formula> = applications.into_iter().map(|application| self.introduce(application)).collect();
        (formula.map_polys(|poly| self.replace(poly)), Formula::all(axioms))
    }

    /// Each fresh variable, with the application that it stands for.
    pub fn stand_ins(&self) -> impl Iterator<Item = (Var, Poly)> {
        self.stand_ins.iter().map(|known| (known.var, Symbol::Apply(known.application.clone()).into()))
    }

    /// Whether the axioms define the stand-ins, rather than only bound them.
    pub fn is_exact(&self) -> bool {
        !self.stand_ins.iter().any(|known| known.application.function.is_transcendental())
    }

    fn find(&self, application: &Application) -> Option<Poly> {
        self.stand_ins.iter().find(|known| *known.application == *application).map(|known| known.var.into())
    }

    fn replace(&self, poly: &Poly) -> Poly {
        poly.replace(&|symbol| match symbol {
            Symbol::Apply(application) => self.find(application),
            Symbol::Var(_) => None,
        })
    }

    fn introduce(&mut self, application: Arc<Application>) -> Formula {
        if self.find(&application).is_some() {
            return Formula::True;
        }
        let arguments = application.arguments.iter().map(|argument| self.replace(argument)).collect();
        let var = Var::scratch(FIRST_STAND_IN + self.stand_ins.len());
        let var = if application.function == Function::Floor { var.made_whole() } else { var };
        let new = StandIn { application, arguments, var };
        let mut axioms = vec![definition(&new)];
        axioms.extend(self.stand_ins.iter().map(|old| relate(old, &new)));
        self.stand_ins.push(new);
        Formula::all(axioms)
    }

    /// Bounds that rule out the wrong values that `guess` gives to transcendental functions.
    pub fn refinements(&self, guess: &Valuation) -> Formula {
        let transcendental = self.stand_ins.iter().filter(|known| known.application.function.is_transcendental());
        Formula::all(transcendental.flat_map(|known| {
            let at = known.arguments[0].enclose(&|var| guess.real(var).enclosure())?;
            let truth = Interval::apply(known.application.function, &[at])?;
            let error = (truth - guess.real(known.var).enclosure()).abs().low();
            let anchor = number::near(at.middle(), (error / 16.0).min(at.magnitude() / 16.0))?;
            (error > 1e-9).then(|| bounds_near(known, &anchor))?
        }))
    }
}

fn holds(left: impl Into<Poly>, relation: Relation, right: impl Into<Poly>) -> Formula {
    Formula::atom(left.into() - right.into(), relation)
}

/// Outside its domain a function's value is left open.
fn definition(new: &StandIn) -> Formula {
    let (x, y, one) = (&new.arguments[0], Poly::from(new.var), Poly::from(1));
    let purified = Application { function: new.application.function, arguments: new.arguments.clone() };
    if purified.function == Function::Sign {
        let cases = [(Lt, -1), (Eq, 0), (Gt, 1)];
        return Formula::any(cases.map(|(side, sign)| holds(x.clone(), side, 0) & holds(y.clone(), Eq, sign)));
    }
    if let Some((test, then, otherwise)) = purified.branches() {
        return (test.clone() & holds(y.clone(), Eq, then)) | (!test & holds(y, Eq, otherwise));
    }
    let inside = match purified.function {
        Function::Inverse => holds(x * y, Eq, 1),
        Function::Sqrt => holds(y.pow(2), Eq, x.clone()) & holds(y, Ge, 0),
        Function::Exp => {
            holds(y.clone(), Gt, 0) & holds(y.clone(), Ge, x + one) & holds(x.clone(), Le, 0).implies(holds(y, Le, 1))
        }
        Function::Ln => holds(y.clone(), Le, x - one) & holds(x.clone(), Ge, 1).implies(holds(y, Ge, 0)),
        Function::Floor => holds(y.clone(), Le, x.clone()) & holds(x.clone(), Lt, y + one),
        Function::Tanh | Function::Atan => sigmoid(purified.function, x, &y),
        function => {
            let at_zero = holds(y.clone(), Eq, i64::from(function == Function::Cos));
            holds(y.clone(), Ge, -1) & holds(y, Le, 1) & holds(x.clone(), Eq, 0).implies(at_zero)
        }
    };
    purified.domain().implies(inside)
}

/// `tanh` and `atan` are bounded, and lie between 0 and their argument.
fn sigmoid(function: Function, x: &Poly, y: &Poly) -> Formula {
    let enclosed = x.as_constant().and_then(|constant| Interval::apply(function, &[(&constant).into()]));
    if let Some(range) = enclosed
        && let (Ok(low), Ok(high)) = (Rational::try_from(range.low()), Rational::try_from(range.high()))
    {
        return holds(y.clone(), Ge, low) & holds(y.clone(), Le, high);
    }
    let limit = if function == Function::Tanh { Rational::ONE } else { number::ratio(15_708, 10_000) };
    let between = |(weakly, side)| holds(x.clone(), weakly, y.clone()) & holds(y.clone(), side, 0);
    holds(y.clone(), Gt, -&limit)
        & holds(y.clone(), Lt, limit)
        & Formula::any([(Le, Lt), (Eq, Eq), (Ge, Gt)].map(between))
}

/// What two applications say about each other.
fn relate(old: &StandIn, new: &StandIn) -> Formula {
    let arguments = |relation| holds(old.arguments[0].clone(), relation, new.arguments[0].clone());
    let values = |relation| holds(old.var, relation, new.var);
    let positive = |known: &StandIn| holds(known.arguments[0].clone(), Gt, 0);
    let rising = || Formula::any([Lt, Eq, Gt].map(|relation| arguments(relation) & values(relation)));
    match (old.application.function, new.application.function) {
        (Function::Exp, Function::Exp) | (Function::Tanh, Function::Tanh) => rising(),
        (Function::Atan, Function::Atan) => rising() & within_right_angle(old, new) & within_right_angle(new, old),
        (Function::Ln, Function::Ln) => (positive(old) & positive(new)).implies(rising()),
        (Function::Sin, Function::Sin) | (Function::Cos, Function::Cos) => arguments(Eq).implies(values(Eq)),
        (Function::Sin, Function::Cos) | (Function::Cos, Function::Sin) if old.arguments == new.arguments => {
            holds(Poly::from(old.var).pow(2) + Poly::from(new.var).pow(2), Eq, 1)
        }
        _ => Formula::True,
    }
}

/// If `reference` is `atan(1)`, that `angle` is between `-pi/2` and `pi/2`.
fn within_right_angle(reference: &StandIn, angle: &StandIn) -> Formula {
    if reference.arguments[0] != Poly::from(1) {
        return Formula::True;
    }
    let right = Poly::from(reference.var).scaled(&2.into());
    holds(angle.var, Gt, -&right) & holds(angle.var, Lt, right)
}

/// Bounds on a function that are tight around `anchor`, from interval enclosures there.
fn bounds_near(known: &StandIn, anchor: &Rational) -> Option<Formula> {
    let function = known.application.function;
    let enclose = |function| {
        let exact = Poly::apply(function, vec![anchor.clone().into()]);
        if exact.as_constant().is_some() {
            return Some((exact.clone(), exact));
        }
        let value = Interval::apply(function, &[anchor.into()])?;
        let slack = 1e-9 * value.magnitude().max(1e-9);
        let outward = |bound: f64, step: f64| {
            let (near, far) = (Rational::try_from(bound).ok()?, Rational::try_from(bound + step).ok()?);
            Some(Poly::from(number::simplest_between((&near).min(&far), (&near).max(&far))))
        };
        Some((outward(value.low(), -slack)?, outward(value.high(), slack)?))
    };
    let (low, high) = enclose(function)?;
    let (x, y) = (&known.arguments[0], || Poly::from(known.var));
    let offset = x - Poly::from(anchor.clone());
    let (before, after) = (holds(offset.clone(), Le, 0), holds(offset.clone(), Ge, 0));
    Some(match function {
        // exp(a + d) = exp(a)·exp(d), and 1 + d <= exp(d) <= 1 / (1 - d) for d < 1.
        // Where exp(a) underflows, `low` is negative, and its product with a negative 1 + d is no bound.
        Function::Exp => {
            let low = low.constant_term().max(Rational::ZERO);
            holds(y(), Ge, (Poly::from(1) + &offset).scaled(&low)) & holds(y() * (Poly::from(1) - offset), Le, high)
        }
        // ln(x) = ln(a) + ln(x/a), and 1 - a/x <= ln(x/a) <= x/a - 1.
        Function::Ln => {
            let above = holds(y(), Le, high + offset.scaled(&(Rational::ONE / anchor)));
            holds(x.clone(), Gt, 0).implies(above & holds((y() - low) * x, Ge, offset))
        }
        // Taylor's theorem, with the second derivative within [-1, 1].
        _ => {
            let (slope_low, slope_high) = match function {
                Function::Sin => enclose(Function::Cos)?,
                Function::Atan => {
                    let slope = Poly::from(Rational::ONE / (Rational::ONE + anchor.sqr()));
                    (slope.clone(), slope)
                }
                Function::Tanh => {
                    let slopes = [&low, &high].map(|bound| Rational::ONE - bound.constant_term().sqr());
                    let straddles = number::sign(&low.constant_term()) != number::sign(&high.constant_term());
                    let most = if straddles { Rational::ONE } else { (&slopes[0]).max(&slopes[1]).clone() };
                    ((&slopes[0]).min(&slopes[1]).clone().into(), most.into())
                }
                _ => enclose(Function::Sin).map(|(low, high)| (-high, -low))?,
            };
            let bend = offset.pow(2).scaled(&number::ratio(1, 2));
            let between = |least: &Poly, most: &Poly| {
                holds(y(), Ge, &low + least * &offset - &bend) & holds(y(), Le, &high + most * &offset + &bend)
            };
            let near =
                after.implies(between(&slope_low, &slope_high)) & before.implies(between(&slope_high, &slope_low));
            match function {
                Function::Sin | Function::Cos => near,
                _ => near & after.implies(holds(y(), Ge, low.clone())) & before.implies(holds(y(), Le, high.clone())),
            }
        }
    })
}
