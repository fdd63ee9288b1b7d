//! Sources of guesses. None needs to be right, so none is trusted.

mod atoms;
mod barrier;
mod bounds;
mod clauses;
mod conjunctions;
mod conserved;
mod darboux;
mod extremes;
mod factors;
mod hints;
mod hops;
mod images;
mod levels;
mod lyapunov;
mod preconditions;
mod scene;
mod solutions;

use crate::algebra::{Formula, Monomial, Poly, Rational, Relation};

pub use scene::Scene;

pub const TIERS: usize = 5;

/// A node, and a set that may hold there. It may mention `old` values and `elapsed`.
pub type Guess = (usize, Formula);

pub trait Generator {
    fn name(&self) -> &'static str;

    fn propose(&mut self, scene: &Scene) -> Vec<Guess>;

    /// How often it is worth asking, as long as it has something new.
    fn turns(&self) -> usize {
        1
    }
}

/// All generators in order, each with the tiers in which it has a turn. Later tiers get more
/// time, and repeat those that gain from it, or from what has been learned since.
pub fn all() -> Vec<(&'static [usize], Box<dyn Generator>)> {
    vec![
        (&[0], Box::new(hints::Hints)),
        (&[0], Box::new(atoms::Atoms)),
        (&[0], Box::new(extremes::Extremes)),
        (&[0], Box::new(solutions::Solutions)),
        (&[0], Box::new(images::Images { informed: false })),
        (&[0], Box::new(hops::Hops)),
        (&[0], Box::new(conserved::Conserved)),
        (&[0, 2], Box::new(images::Images { informed: true })),
        (&[0], Box::new(preconditions::Preconditions)),
        (&[1, 2], Box::new(darboux::Darboux)),
        (&[1, 3], Box::new(bounds::Bounds)),
        (&[1], Box::new(conjunctions::Conjunctions)),
        (&[1], Box::new(lyapunov::Lyapunov)),
        (&[1, 2, 3, 4], Box::new(barrier::Barriers::new(barrier::Method::Fitting))),
        (&[2], Box::new(clauses::Clauses)),
        (&[1, 2, 3, 4], Box::new(barrier::Barriers::new(barrier::Method::Squares))),
    ]
}

fn plain(monomial: &Monomial) -> Poly {
    Poly::term(monomial.clone(), Rational::ONE)
}

/// Every sign condition on the polynomial.
fn signs(poly: &Poly) -> Vec<Formula> {
    use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
    let relations = [Ge, Le, Eq, Gt, Lt, Ne].into_iter().filter(|_| poly.degree() > 0);
    relations.map(|relation| Formula::atom(poly.clone(), relation)).collect()
}
