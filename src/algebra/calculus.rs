//! The functions in polynomials: their exact values and their derivatives.

use std::sync::Arc;

use dashu_base::{SquareRoot, UnsignedAbs};

use super::{Application, Formula, Function, Poly, Rational, Symbol, Var, number};

impl Poly {
    /// `function(arguments)`, simplified where the value is plain.
    pub fn apply(mut function: Function, mut arguments: Vec<Poly>) -> Poly {
        if let Function::If(relation) = function {
            // The test is kept as an atom is, so that equal terms look equal.
            match Formula::atom(arguments[0].clone(), relation) {
                Formula::Atom(test) if arguments[1] != arguments[2] => {
                    (function, arguments[0]) = (Function::If(test.relation), test.poly.clone());
                }
                Formula::False => return arguments.swap_remove(2),
                _ => return arguments.swap_remove(1),
            }
        }
        let constants: Option<Vec<Rational>> = arguments.iter().map(Poly::as_constant).collect();
        if let Some(value) = constants.and_then(|values| exact_value(function, &values)) {
            return value.into();
        }
        match function {
            Function::Floor
                if let whole = whole_part(&arguments[0])
                    && !whole.is_zero() =>
            {
                Poly::apply(function, vec![&arguments[0] - &whole]) + whole
            }
            Function::Sin | Function::Cos if let Some(turns) = quarter_turns(&arguments[0]) => {
                [0, 1, 0, -1][(turns + usize::from(function == Function::Cos)) % 4].into()
            }
            _ => Symbol::Apply(Arc::new(Application { function, arguments })).into(),
        }
    }

    /// `4*atan(1)`
    pub fn pi() -> Poly {
        Poly::apply(Function::Atan, vec![1.into()]).scaled(&4.into())
    }
}

/// What can be taken out of `floor`, so that `n/2` and `(n + 2)/2` share one symbol.
fn whole_part(poly: &Poly) -> Poly {
    let terms = poly.terms().iter().map(|(monomial, scale)| Poly::term(monomial.clone(), scale.floor().into()));
    terms.filter(Poly::is_whole).sum()
}

/// For a whole multiple of `pi/2`, that multiple modulo 4.
fn quarter_turns(angle: &Poly) -> Option<usize> {
    let [(monomial, coefficient)] = angle.terms() else { return None };
    let turns = coefficient / Rational::from(2);
    if monomial.as_var().is_some() || *monomial != Poly::pi().terms()[0].0 || !turns.is_int() {
        return None;
    }
    Some(i64::try_from(turns.numerator()).ok()?.rem_euclid(4) as usize)
}

fn exact_value(function: Function, arguments: &[Rational]) -> Option<Rational> {
    match (function, arguments) {
        (Function::Inverse, [x]) if !x.is_zero() => Some(Rational::ONE / x),
        (Function::Sqrt, [x]) => {
            let root = Rational::from_parts(x.numerator().unsigned_abs().sqrt().into(), x.denominator().sqrt());
            (root.sqr() == *x).then_some(root)
        }
        (Function::Exp | Function::Cos, [x]) if x.is_zero() => Some(Rational::ONE),
        (Function::Sin | Function::Tanh | Function::Atan, [x]) if x.is_zero() => Some(Rational::ZERO),
        (Function::Ln, [x]) if x.is_one() => Some(Rational::ZERO),
        (Function::Abs, [x]) => Some(number::abs(x)),
        (Function::Min, [x, y]) => Some(x.min(y).clone()),
        (Function::Max, [x, y]) => Some(x.max(y).clone()),
        (Function::Sign, [x]) => Some((number::sign(x) as i8).into()),
        (Function::Floor, [x]) => Some(x.floor().into()),
        _ => None,
    }
}

pub(super) fn chain_rule(application: &Arc<Application>, rate: &impl Fn(Var) -> Option<Poly>) -> Option<Poly> {
    let changes = application.arguments.iter().map(|argument| argument.derivative_along(rate));
    let changes: Vec<Poly> = changes.collect::<Option<_>>()?;
    if changes.iter().all(Poly::is_zero) {
        return Some(Poly::ZERO);
    }
    let (value, argument) = (Poly::from(Symbol::Apply(application.clone())), &application.arguments[0]);
    let slope = match application.function {
        Function::Inverse => -value.pow(2),
        Function::Sqrt => value.inverse().scaled(&number::ratio(1, 2)),
        Function::Exp => value,
        Function::Ln => argument.inverse(),
        Function::Sin => Poly::apply(Function::Cos, vec![argument.clone()]),
        Function::Cos => -Poly::apply(Function::Sin, vec![argument.clone()]),
        Function::Tanh => Poly::from(1) - value.pow(2),
        Function::Atan => (Poly::from(1) + argument.pow(2)).inverse(),
        // With a factor of 0 or 1, repeated derivatives need no further function values.
        Function::If(_) if changes[0].is_zero() => {
            let taken = Poly::apply(application.function, vec![argument.clone(), 1.into(), Poly::ZERO]);
            return Some(taken * (&changes[1] - &changes[2]) + &changes[2]);
        }
        Function::Abs | Function::Min | Function::Max | Function::Sign | Function::Floor | Function::If(_) => {
            return None;
        }
    };
    Some(slope * &changes[0])
}
