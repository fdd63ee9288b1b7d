//! Formulas to Z3 terms, and Z3 models back to exact values. Soundness-critical.

use std::collections::HashMap;

use z3::ast::{Bool, Int, Real};

use crate::algebra::{Atom, Choice, Formula, Poly, Rational, Relation, Symbol, Valuation, Value, Var, number};

/// Decimal places to which an irrational value is bracketed.
const PRECISION: usize = 30;

/// A macro, since Z3's `Int` and `Real` have these methods but share no trait for them.
macro_rules! compare {
    ($left:ident, $relation:expr, $right:ident) => {
        match $relation {
            Relation::Lt => $left.lt($right),
            Relation::Le => $left.le($right),
            Relation::Eq => $left.eq($right),
            Relation::Ne => $left.eq($right).not(),
            Relation::Ge => $left.ge($right),
            Relation::Gt => $left.gt($right),
        }
    };
}

#[derive(Default)]
pub struct Translator {
    reals: HashMap<Var, Real>,
    /// The whole variables, each of which is among the reals too.
    ints: HashMap<Var, Int>,
    choices: HashMap<Choice, Encoded>,
    definitions: Vec<Bool>,
}

/// A choice as a binary number, which makes its values exclusive in few clauses.
struct Encoded {
    bits: Vec<Bool>,
    values: Vec<Bool>,
}

impl Translator {
    /// The formula must hold no function applications.
    pub fn formula(&mut self, formula: &Formula) -> Bool {
        match formula {
            Formula::True => Bool::from_bool(true),
            Formula::False => Bool::from_bool(false),
            Formula::And(parts) => Bool::and(&self.formulas(parts)),
            Formula::Or(parts) => Bool::or(&self.formulas(parts)),
            Formula::Is { choice, value, holds } => {
                let is = &self.choice(*choice).values[*value as usize];
                if *holds { is.clone() } else { is.not() }
            }
            // Z3 reasons about divisibility only in atoms that have no real part.
            Formula::Atom(atom) if atom.poly.is_linear() && atom.poly.without_constant().is_whole() => {
                match formula.tightened() {
                    Formula::Atom(atom) => self.whole_atom(&atom),
                    decided => self.formula(&decided),
                }
            }
            Formula::Atom(atom) => {
                let left = self.poly(&atom.poly.without_constant());
                let right = numeral(&-atom.poly.constant_term());
                compare!(left, atom.relation, right)
            }
        }
    }

    /// The atom is linear, with whole variables and coefficients.
    fn whole_atom(&mut self, atom: &Atom) -> Bool {
        let whole = |value: &Rational| value.to_string().parse::<Int>().expect("a whole number is a numeral");
        let mut terms = Vec::new();
        for (var, coefficient) in
            atom.poly.terms().iter().filter_map(|(monomial, scale)| Some((monomial.as_var()?, scale)))
        {
            self.real(var);
            terms.push(Int::mul(&[whole(coefficient), self.ints[&var].clone()]));
        }
        let (left, right) = (Int::add(&terms), whole(&-atom.poly.constant_term()));
        compare!(left, atom.relation, right)
    }

    fn real(&mut self, var: Var) -> &Real {
        let name = self.reals.len();
        self.reals.entry(var).or_insert_with(|| match var.is_whole() {
            true => self.ints.entry(var).or_insert(Int::new_const(format!("x{name}"))).to_real(),
            false => Real::new_const(format!("x{name}")),
        })
    }

    fn formulas(&mut self, parts: &[Formula]) -> Vec<Bool> {
        parts.iter().map(|part| self.formula(part)).collect()
    }

    /// Asserts what the choices met since the last call mean.
    pub fn assert_definitions(&mut self, solver: &z3::Solver) {
        self.definitions.drain(..).for_each(|definition| solver.assert(definition));
    }

    fn poly(&mut self, poly: &Poly) -> Real {
        let mut terms = Vec::new();
        for (monomial, coefficient) in poly.terms() {
            let mut factors = if coefficient.is_one() { Vec::new() } else { vec![numeral(coefficient)] };
            for (symbol, power) in monomial.factors() {
                let Symbol::Var(var) = symbol else { unreachable!("functions are replaced before they are sent") };
                factors.extend(std::iter::repeat_n(self.real(*var).clone(), *power as usize));
            }
            terms.push(if factors.len() == 1 { factors.remove(0) } else { Real::mul(&factors) });
        }
        if terms.len() == 1 { terms.remove(0) } else { Real::add(&terms) }
    }

    fn choice(&mut self, choice: Choice) -> &Encoded {
        let name = self.choices.len();
        self.choices.entry(choice).or_insert_with(|| {
            let width = choice.size.next_power_of_two().ilog2();
            let bits: Vec<Bool> = (0..width).map(|bit| Bool::new_const(format!("bit{name}_{bit}"))).collect();
            if let [bit] = &bits[..] {
                return Encoded { values: vec![bit.not(), bit.clone()], bits };
            }
            let values: Vec<Bool> =
                (0..choice.size).map(|value| Bool::new_const(format!("is{name}_{value}"))).collect();
            for (value, is) in values.iter().enumerate() {
                let digit =
                    |(place, bit): (usize, &Bool)| if value >> place & 1 == 1 { bit.clone() } else { bit.not() };
                let digits = bits.iter().enumerate().map(digit);
                self.definitions.extend(digits.map(|digit| Bool::or(&[is.not(), digit])));
            }
            self.definitions.push(Bool::or(&values));
            Encoded { bits, values }
        })
    }

    /// Whatever the solver never met is unconstrained, and reported as zero.
    pub fn valuation(&self, model: &z3::Model, vars: &[Var], choices: &[Choice]) -> Option<Valuation> {
        let mut valuation = Valuation::default();
        for var in vars {
            let value = match self.reals.get(var) {
                Some(real) => value(&model.eval(real, true)?)?,
                None => Value::ZERO,
            };
            if var.is_whole() && !value.as_rational()?.is_int() {
                return None;
            }
            valuation.reals.insert(*var, value);
        }
        for choice in choices {
            let mut value = 0;
            for bit in self.choices.get(choice).iter().flat_map(|encoded| encoded.bits.iter().rev()) {
                value = 2 * value + usize::from(model.eval(bit, true)?.as_bool()?);
            }
            valuation.choices.insert(*choice, Some(value).filter(|value| *value < choice.size as usize)?);
        }
        Some(valuation)
    }
}

fn numeral(value: &Rational) -> Real {
    let (numerator, denominator) = (value.numerator().to_string(), value.denominator().to_string());
    Real::from_rational_str(&numerator, &denominator).expect("a fraction of integers is a numeral")
}

fn value(real: &Real) -> Option<Value> {
    if let Some((numerator, denominator)) = real.as_rational() {
        return Some(number::ratio(numerator, denominator.try_into().ok()?).into());
    }
    let text = real.to_string().replace('(', " ( ").replace(')', " ) ");
    let poly = read_term(&mut text.split_whitespace())?;
    if let Some(constant) = poly.as_constant() {
        return Some(constant.into());
    }
    let coefficients = poly.coefficients_in(Var::scratch(0))?.iter().map(Poly::constant_term).collect();
    let centre = number::parse(real.approx(PRECISION + 2).trim_end_matches('?'))?;
    let radius = Rational::from(10).pow(-(PRECISION as isize));
    Some(Value::Root { coefficients, low: &centre - &radius, high: centre + radius })
}

/// Reads a numeral as Z3 prints it; for `(root-obj p k)`, the polynomial `p`. `None` at a `)`.
fn read_term<'a>(tokens: &mut impl Iterator<Item = &'a str>) -> Option<Poly> {
    match tokens.next()? {
        "x" => return Some(Var::scratch(0).into()),
        "(" => {}
        token => return number::parse(token).map(Poly::from),
    }
    let operator = tokens.next()?;
    let operands: Vec<Poly> = std::iter::from_fn(|| read_term(tokens)).collect();
    match (operator, &operands[..]) {
        ("root-obj", [poly, _]) => Some(poly.clone()),
        ("-", [x]) => Some(-x),
        ("/", [x, y]) => Some(x * y.inverse()),
        ("^", [x, power]) => Some(x.pow(power.as_constant()?.numerator().try_into().ok()?)),
        ("*", _) => operands.into_iter().reduce(|product, factor| product * factor),
        ("+", _) => Some(operands.into_iter().sum()),
        _ => None,
    }
}
