//! Polynomials with rational coefficients, over variables and function values.

use std::collections::BTreeSet;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::terms::sum_like_terms;
use super::{Application, Formula, Function, Monomial, Rational, Stage, Symbol, Var, calculus, effort, number};

/// Terms with non-zero coefficients, the greatest monomial first.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Poly(Vec<(Monomial, Rational)>);

impl Poly {
    pub const ZERO: Poly = Poly(Vec::new());

    pub fn term(monomial: Monomial, coefficient: Rational) -> Poly {
        if coefficient.is_zero() { Poly::ZERO } else { Poly(vec![(monomial, coefficient)]) }
    }

    /// `1 / self`. Products are taken apart, so that `1/(2*b)` and `1/b^2` share one symbol.
    pub fn inverse(&self) -> Poly {
        let invert = |poly: Poly| Poly::apply(Function::Inverse, vec![poly]);
        match &self.0[..] {
            [] => invert(Poly::ZERO),
            [(monomial, coefficient)] => {
                let factors = monomial.factors().iter();
                let start = Poly::from(Rational::ONE / coefficient);
                factors.fold(start, |product, (symbol, power)| product * invert(symbol.clone().into()).pow(*power))
            }
            _ => {
                let scale = self.primitive_scale();
                invert(self.scaled(&scale)).scaled(&scale)
            }
        }
    }

    pub fn terms(&self) -> &[(Monomial, Rational)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> u32 {
        self.0.first().map_or(0, |(monomial, _)| monomial.degree())
    }

    pub fn as_constant(&self) -> Option<Rational> {
        (self.degree() == 0).then(|| self.constant_term())
    }

    pub fn as_var(&self) -> Option<Var> {
        match &self.0[..] {
            [(monomial, coefficient)] if coefficient.is_one() => monomial.as_var(),
            _ => None,
        }
    }

    pub fn constant_term(&self) -> Rational {
        match self.0.last() {
            Some((monomial, coefficient)) if monomial.is_one() => coefficient.clone(),
            _ => Rational::ZERO,
        }
    }

    pub fn without_constant(&self) -> Poly {
        Poly(self.0.iter().filter(|(monomial, _)| !monomial.is_one()).cloned().collect())
    }

    /// The coefficient of the term that is just `var`.
    pub fn coefficient(&self, var: Var) -> Option<&Rational> {
        let term = self.0.iter().find(|(monomial, _)| monomial.as_var() == Some(var));
        term.map(|(_, coefficient)| coefficient)
    }

    /// Plainly takes only whole values.
    pub fn is_whole(&self) -> bool {
        let is_whole = |symbol: &Symbol| match symbol {
            Symbol::Var(var) => var.is_whole(),
            Symbol::Apply(application) => match application.function {
                Function::Sign | Function::Floor => true,
                Function::Abs | Function::Min | Function::Max => application.arguments.iter().all(Poly::is_whole),
                Function::If(_) => application.arguments[1..].iter().all(Poly::is_whole),
                _ => false,
            },
        };
        self.0.iter().all(|(monomial, coefficient)| {
            coefficient.is_int() && monomial.factors().iter().all(|(symbol, _)| is_whole(symbol))
        })
    }

    /// A constant plus multiples of variables.
    pub fn is_linear(&self) -> bool {
        self.0.iter().all(|(monomial, _)| monomial.is_one() || monomial.as_var().is_some())
    }

    /// The factor that makes the non-constant coefficients coprime integers, the first positive.
    pub fn primitive_scale(&self) -> Rational {
        let varying = self.0.iter().filter(|(monomial, _)| !monomial.is_one());
        let scale = number::integer_scale(varying.map(|(_, coefficient)| coefficient));
        let negative = self.0.first().is_some_and(|(_, first)| number::sign(first).is_lt());
        if negative { -scale } else { scale }
    }

    pub fn primitive(&self) -> Poly {
        self.scaled(&self.primitive_scale())
    }

    pub fn scaled(&self, factor: &Rational) -> Poly {
        self.times_term(&Monomial::default(), factor)
    }

    pub fn times_term(&self, monomial: &Monomial, factor: &Rational) -> Poly {
        if factor.is_zero() {
            return Poly::ZERO;
        }
        let product = |(term, coefficient): &(Monomial, Rational)| {
            effort::spend(term.factors().len() + number::words(coefficient) + number::words(factor));
            (term.times(monomial), coefficient * factor)
        };
        Poly(self.0.iter().map(product).collect())
    }

    pub fn pow(&self, exponent: u32) -> Poly {
        (0..exponent).fold(Poly::from(1), |product, _| product * self)
    }

    /// Calls `visit` on every symbol, those inside arguments first.
    pub fn visit_symbols(&self, visit: &mut impl FnMut(&Symbol)) {
        for (symbol, _) in self.0.iter().flat_map(|(monomial, _)| monomial.factors()) {
            if let Symbol::Apply(application) = symbol {
                application.arguments.iter().for_each(|argument| argument.visit_symbols(visit));
            }
            effort::spend(1);
            visit(symbol);
        }
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        let mut vars = BTreeSet::new();
        self.visit_symbols(&mut |symbol| {
            if let Symbol::Var(var) = symbol {
                vars.insert(*var);
            }
        });
        vars
    }

    pub fn mentions(&self, test: impl Fn(Var) -> bool) -> bool {
        let mut found = false;
        self.visit_symbols(&mut |symbol| found |= matches!(symbol, Symbol::Var(var) if test(*var)));
        found
    }

    /// Every function application, inner ones before those that hold them.
    pub fn applications(&self) -> Vec<Arc<Application>> {
        let (mut found, mut seen) = (Vec::new(), BTreeSet::new());
        self.visit_symbols(&mut |symbol| match symbol {
            Symbol::Apply(application) if seen.insert(application.clone()) => found.push(application.clone()),
            _ => {}
        });
        found
    }

    /// Where every function in it has a value, but for those in a branch of `if` that is not taken.
    pub fn domain(&self) -> Formula {
        let mut parts = Vec::new();
        for (symbol, _) in self.0.iter().flat_map(|(monomial, _)| monomial.factors()) {
            let Symbol::Apply(application) = symbol else { continue };
            effort::spend(1);
            if let (Function::If(relation), [level, then, otherwise]) =
                (application.function, &application.arguments[..])
            {
                let test = Formula::atom(level.clone(), relation);
                parts.extend([level.domain(), test.implies(then.domain()), test | otherwise.domain()]);
            } else {
                parts.extend(application.arguments.iter().map(Poly::domain));
                parts.push(application.domain());
            }
        }
        Formula::all(parts)
    }

    /// Replaces symbols, all at once and inside arguments too.
    pub fn replace(&self, value: &dyn Fn(&Symbol) -> Option<Poly>) -> Poly {
        let image = |symbol: &Symbol| {
            value(symbol).or_else(|| {
                let Symbol::Apply(application) = symbol else { return None };
                let arguments: Vec<Poly> = application.arguments.iter().map(|a| a.replace(value)).collect();
                (arguments != application.arguments).then(|| match application.function {
                    Function::Inverse => arguments[0].inverse(),
                    function => Poly::apply(function, arguments),
                })
            })
        };
        let mut terms = Vec::with_capacity(self.0.len());
        for (monomial, coefficient) in &self.0 {
            if let [(symbol, 1)] = monomial.factors() {
                match image(symbol) {
                    Some(poly) => terms.extend(poly.0.into_iter().map(|(inner, factor)| (inner, factor * coefficient))),
                    None => terms.push((monomial.clone(), coefficient.clone())),
                }
                effort::hold(terms.len());
                continue;
            }
            let mut product = Poly::from(coefficient.clone());
            for (symbol, power) in monomial.factors() {
                product = match image(symbol) {
                    Some(poly) => (0..*power).fold(product, |product, _| product * &poly),
                    None => product.times_term(&Monomial::power(symbol.clone(), *power), &Rational::ONE),
                };
            }
            terms.extend(product.0);
            effort::hold(terms.len());
        }
        terms.into_iter().collect()
    }

    pub fn substitute(&self, value: &dyn Fn(Var) -> Option<Poly>) -> Poly {
        self.replace(&|symbol| match symbol {
            Symbol::Var(var) => value(*var),
            Symbol::Apply(_) => None,
        })
    }

    pub fn with(&self, var: Var, value: &Poly) -> Poly {
        self.substitute(&|other| (other == var).then(|| value.clone()))
    }

    pub fn restage(&self, from: Stage, to: Stage) -> Poly {
        self.substitute(&|var| (var.stage == from).then(|| var.at(to).into()))
    }

    /// The derivative along a motion in which each variable changes at `rate`, by the chain rule.
    /// `None` if a rate is unknown, or what picks the piece of a function moves.
    pub fn derivative_along(&self, rate: &impl Fn(Var) -> Option<Poly>) -> Option<Poly> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in &self.0 {
            for (symbol, power) in monomial.factors() {
                let change = match symbol {
                    Symbol::Var(var) => rate(*var)?,
                    Symbol::Apply(application) => calculus::chain_rule(application, rate)?,
                };
                let rest = monomial.divided_by(&Monomial::power(symbol.clone(), 1))?;
                terms.extend(change.times_term(&rest, &(coefficient * Rational::from(*power))).0);
                effort::hold(terms.len());
            }
        }
        Some(terms.into_iter().collect())
    }

    pub fn partial(&self, var: Var) -> Option<Poly> {
        self.derivative_along(&|other| Some(Poly::from(i64::from(other == var))))
    }

    /// The coefficients of `var^0`, `var^1`, …; `None` if `var` occurs inside a function.
    pub fn coefficients_in(&self, var: Var) -> Option<Vec<Poly>> {
        let symbol = Symbol::Var(var);
        let mut powers: Vec<Vec<(Monomial, Rational)>> = vec![Vec::new()];
        for (monomial, coefficient) in &self.0 {
            let power = monomial.exponent(&symbol);
            powers.resize(powers.len().max(power as usize + 1), Vec::new());
            let rest = monomial.divided_by(&Monomial::power(symbol.clone(), power))?;
            powers[power as usize].push((rest, coefficient.clone()));
        }
        let coefficients: Vec<Poly> = powers.into_iter().map(Poly::from_iter).collect();
        (!coefficients.iter().any(|poly| poly.mentions(|other| other == var))).then_some(coefficients)
    }

    /// The value of `var` that makes this zero, if `var` occurs only once, times a constant.
    pub fn solve_for(&self, var: Var) -> Option<Poly> {
        let scale = -Rational::ONE / self.coefficient(var)?;
        let value = self.scaled(&scale) + Poly::from(var);
        (!value.mentions(|other| other == var)).then_some(value)
    }
}

impl FromIterator<(Monomial, Rational)> for Poly {
    fn from_iter<I: IntoIterator<Item = (Monomial, Rational)>>(terms: I) -> Poly {
        Poly::of_terms(&mut terms.into_iter())
    }
}

impl Poly {
    fn of_terms(terms: &mut dyn Iterator<Item = (Monomial, Rational)>) -> Poly {
        let counted = terms.enumerate().inspect(|(count, _)| effort::hold(*count));
        let mut terms: Vec<(Monomial, Rational)> = counted.map(|(_, term)| term).collect();
        terms.sort_by(|a, b| {
            effort::spend(1);
            b.0.cmp(&a.0)
        });
        sum_like_terms(&mut terms, Rational::is_zero);
        Poly(terms)
    }
}

impl std::iter::Sum for Poly {
    fn sum<I: Iterator<Item = Poly>>(mut polys: I) -> Poly {
        (&mut polys as &mut dyn Iterator<Item = Poly>).flat_map(|poly| poly.0).collect()
    }
}

impl From<Rational> for Poly {
    fn from(value: Rational) -> Poly {
        Poly::term(Monomial::default(), value)
    }
}

impl From<i64> for Poly {
    fn from(value: i64) -> Poly {
        Rational::from(value).into()
    }
}

impl From<Symbol> for Poly {
    fn from(symbol: Symbol) -> Poly {
        Poly::term(Monomial::power(symbol, 1), Rational::ONE)
    }
}

impl From<Var> for Poly {
    fn from(var: Var) -> Poly {
        Symbol::Var(var).into()
    }
}

fn add(left: &Poly, right: &Poly) -> Poly {
    left.0.iter().chain(&right.0).cloned().collect()
}

fn subtract(left: &Poly, right: &Poly) -> Poly {
    let negated = right.0.iter().map(|(monomial, coefficient)| (monomial.clone(), -coefficient));
    left.0.iter().cloned().chain(negated).collect()
}

fn multiply(left: &Poly, right: &Poly) -> Poly {
    left.0.iter().flat_map(|(monomial, coefficient)| right.times_term(monomial, coefficient).0).collect()
}

macro_rules! operator {
    ($name:ident, $method:ident, $function:ident) => {
        operator!($name, $method, $function, Poly, Poly);
        operator!($name, $method, $function, Poly, &Poly);
        operator!($name, $method, $function, &Poly, Poly);
        operator!($name, $method, $function, &Poly, &Poly);
    };
    ($name:ident, $method:ident, $function:ident, $left:ty, $right:ty) => {
        impl $name<$right> for $left {
            type Output = Poly;
            fn $method(self, right: $right) -> Poly {
                $function(&self, &right)
            }
        }
    };
}

operator!(Add, add, add);
operator!(Sub, sub, subtract);
operator!(Mul, mul, multiply);

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        subtract(&Poly::ZERO, self)
    }
}

impl Neg for Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        -&self
    }
}
