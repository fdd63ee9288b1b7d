//! Polynomial first integrals, by linear algebra on a template of bounded degree.

use itertools::Itertools;

use crate::algebra::{Monomial, Poly, Rational, Symbol, Var, linear};
use crate::model::Dynamics;
use crate::smt::Budget;

/// The degree is lowered until the template has no more monomials than this.
const MOST_MONOMIALS: usize = 1500;

/// Polynomials with zero Lie derivative over `vars` and what drives them, up to `degree`, simplest
/// first. Constants, and products of those found before, are left out.
pub fn conserved_quantities(
    dynamics: &Dynamics,
    vars: impl IntoIterator<Item = Var>,
    degree: usize,
    budget: &Budget,
) -> Vec<Poly> {
    let mut symbols: Vec<Symbol> = dynamics.influences(vars).into_iter().map(Symbol::Var).collect();
    let mut index = 0;
    // Functions in the field join in, and so do those in their derivatives: sin brings cos.
    while let Some(symbol) = symbols.get(index) {
        let change = dynamics.lie(&symbol.clone().into());
        change.iter().for_each(|poly| {
            poly.visit_symbols(&mut |inner| symbols.extend((!symbols.contains(inner)).then(|| inner.clone())))
        });
        index += 1;
    }
    symbols.retain(|symbol| dynamics.lie(&symbol.clone().into()).is_some());
    let constant = symbols.iter().filter(|symbol| dynamics.conserves(&(*symbol).clone().into()));
    let mut heads: Vec<Monomial> = constant.map(|symbol| Monomial::power(symbol.clone(), 1)).collect();
    let (mut template, mut found): (Vec<Monomial>, Vec<Poly>) = (Vec::new(), Vec::new());
    for degree in 1..=degree {
        let products = symbols.iter().combinations_with_replacement(degree).take(MOST_MONOMIALS + 1);
        let monomials = products.map(|factors| {
            factors
                .into_iter()
                .fold(Monomial::default(), |product, factor| product.times(&Monomial::power(factor.clone(), 1)))
        });
        template.extend(monomials.sorted());
        if template.len() > MOST_MONOMIALS {
            break;
        }
        let fresh = template
            .iter()
            .take_while(|_| !budget.is_spent())
            .filter(|monomial| !is_product_of(monomial, &heads))
            .map(|monomial| Poly::term(monomial.clone(), Rational::ONE));
        for poly in linear::kernel_of(fresh.filter_map(|poly| Some((poly.clone(), dynamics.lie(&poly)?)))) {
            heads.extend(poly.terms().first().map(|(head, _)| head.clone()));
            found.push(poly.primitive());
        }
    }
    found
}

fn is_product_of(monomial: &Monomial, factors: &[Monomial]) -> bool {
    monomial.is_one()
        || factors.iter().filter_map(|factor| monomial.divided_by(factor)).any(|rest| is_product_of(&rest, factors))
}
