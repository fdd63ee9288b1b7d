//! Linear factors. A tangent plane of the zero set, once rounded, either divides exactly or not.

use itertools::Itertools;

use crate::algebra::{Formula, Monomial, Poly, Rational, Relation, ideal, number};
use crate::search::curved::numeric::{Locator, Term};

const TRIES: usize = 3;
const MOST_TERMS: usize = 40;

/// Divided by the largest monomial that divides it.
pub fn without_content(poly: &Poly) -> Poly {
    let monomials = poly.terms().iter().map(|(monomial, _)| monomial.clone());
    let content = monomials.reduce(|common, monomial| common.greatest_common_divisor(&monomial)).unwrap_or_default();
    let divided = |(monomial, scale): &(Monomial, Rational)| Some((monomial.divided_by(&content)?, scale.clone()));
    poly.terms().iter().filter_map(divided).collect()
}

/// Polynomials whose product is the given one: linear ones, and then what is left.
pub fn factors(poly: &Poly, locator: &Locator) -> Vec<Poly> {
    let (mut found, mut rest) = (Vec::new(), poly.clone());
    while rest.degree() > 1 && rest.terms().len() <= MOST_TERMS && rest.applications().is_empty() {
        let planes = (0..TRIES).map_while(|_| tangent(&rest, locator));
        let mut divisors = rest.vars().into_iter().map(Poly::from).chain(planes);
        let Some((quotient, factor)) =
            divisors.find_map(|divisor| Some((ideal::exact_quotient(&rest, &divisor)?, divisor)))
        else {
            break;
        };
        found.push(factor);
        rest = quotient;
    }
    found.push(rest);
    found
}

fn tangent(poly: &Poly, locator: &Locator) -> Option<Poly> {
    let mut point = locator.find(&[&locator.shape(&Formula::atom(poly.clone(), Relation::Eq))], None)?;
    let gradient = Term::new(poly, locator.layout).gradient(&mut point);
    let steepest = gradient.iter().map(|(_, slope)| slope.abs()).fold(0.0, f64::max);
    let slopes: Vec<Rational> =
        gradient.iter().map(|(_, slope)| number::near(slope / steepest, 1e-4)).collect::<Option<_>>()?;
    let offset: f64 = gradient.iter().zip(&slopes).map(|((slot, _), slope)| point[*slot] * number::to_f64(slope)).sum();
    let linear: Poly = poly.vars().into_iter().zip(&slopes).map(|(var, slope)| Poly::from(var).scaled(slope)).sum();
    Some(linear - Poly::from(number::near(offset, 1e-4)?))
}

/// The same set, with each inequality on two distinct factors split into cases.
pub fn factored(set: &Formula, locator: &Locator) -> Formula {
    set.map_atoms(|atom| {
        let pair = atom.positive_side().and_then(|side| factors(&side, locator).into_iter().collect_tuple());
        let Some((left, right)) = pair.filter(|(left, right): &(Poly, Poly)| left.primitive() != right.primitive())
        else {
            return atom.formula();
        };
        let relation = if atom.relation.is_strict() { Relation::Gt } else { Relation::Ge };
        let both = |relation| Formula::atom(left.clone(), relation) & Formula::atom(right.clone(), relation);
        both(relation) | both(relation.mirrored())
    })
}
