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
    let symbols = symbols_for(dynamics, vars);
    let constant = symbols.iter().filter(|symbol| dynamics.conserves(&(*symbol).clone().into()));
    let mut heads: Vec<Monomial> = constant.map(|symbol| Monomial::power(symbol.clone(), 1)).collect();
    let (mut template, mut found): (Vec<Monomial>, Vec<Poly>) = (Vec::new(), Vec::new());
    for degree in 1..=degree {
        let products = symbols.iter().combinations_with_replacement(degree).take(MOST_MONOMIALS + 1);
        template.extend(products.map(|factors| product_of(&factors)).sorted());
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

/// The variables, what drives them and the functions in their field, as far as they have derivatives.
fn symbols_for(dynamics: &Dynamics, vars: impl IntoIterator<Item = Var>) -> Vec<Symbol> {
    let mut symbols: Vec<Symbol> = dynamics.influences(vars).into_iter().map(Symbol::Var).collect();
    let mut index = 0;
    // The functions in their derivatives join in too: sin brings cos.
    while let Some(symbol) = symbols.get(index) {
        if let Some(change) = dynamics.lie(&symbol.clone().into()) {
            change.visit_symbols(&mut |inner| {
                if !symbols.contains(inner) {
                    symbols.push(inner.clone());
                }
            });
        }
        index += 1;
    }
    symbols.retain(|symbol| dynamics.lie(&symbol.clone().into()).is_some());
    symbols
}

fn product_of(factors: &[&Symbol]) -> Monomial {
    let mut product = Monomial::default();
    for &factor in factors {
        product = product.times(&Monomial::power(factor.clone(), 1));
    }
    product
}
