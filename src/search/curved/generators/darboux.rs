//! Darboux polynomials: `Lp = g·p`, so no flow changes the sign of `p`. The bilinear equation is
//! solved numerically from many starts; each cofactor `g`, once rounded, makes it linear and exact.
//! Products whose cofactors cancel are conserved, and give whole families of invariant curves.

use std::collections::{BTreeSet, HashMap};

use fastrand::Rng;
use itertools::Itertools;

use super::levels::{Evidence, at_least, levels, supremum};
use super::{Generator, Guess, Scene, plain, signs};
use crate::algebra::{Monomial, Poly, Symbol, Var, ideal, linear, number};
use crate::model::Dynamics;
use crate::search::squares::{Cholesky, dot, monomials};

const MOST_UNKNOWNS: usize = 75;
/// For each leading monomial, by degree.
const STARTS: [usize; 5] = [0, 30, 12, 6, 5];
const STEPS: usize = 50;
const MOST_RATIO_DEGREE: u32 = 8;

pub struct Darboux;

impl Generator for Darboux {
    fn name(&self) -> &'static str {
        "Darboux polynomials"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        let (mut guesses, highest) = (Vec::new(), if scene.tier < 2 { 2 } else { 4 });
        let flows =
            scene.flowing().flat_map(|(node, _)| scene.forms_of_flow(node).into_iter().map(move |flow| (node, flow)));
        for (node, dynamics) in flows {
            let mut found = Vec::new();
            let budget = scene.budget().work(400_000 * u64::from(highest));
            let subsystems = scene.subsystems(node, &dynamics);
            for (degree, vars) in (1..=highest).cartesian_product(&subsystems) {
                let Some(equation) = Equation::new(&dynamics, vars, degree) else { continue };
                let mut rng = scene.locator.fork_rng();
                let leaders = (0..STARTS[degree as usize])
                    .flat_map(|_| equation.template.iter().positions(|monomial| monomial.degree() == degree));
                let cofactors =
                    leaders.take_while(|_| !budget.is_spent()).filter_map(|leader| equation.cofactor(leader, &mut rng));
                cofactors.unique().for_each(|cofactor| equation.solve(&cofactor, &mut found));
            }
            let fresh = found.iter().map(|(poly, _)| poly).filter(|poly| poly.degree() + 2 > highest);
            let mut sets = Vec::new();
            for poly in fresh {
                sets.extend(signs(poly).into_iter().chain(levels(scene, node, poly, Evidence::Sets)));
            }
            sets.extend(pencils(scene, node, &found).iter().flat_map(signs));
            guesses.extend(scene.share(node, sets));
        }
        guesses
    }
}

/// `Σ pᵢ·L(mᵢ) = Σ gⱼ·pᵢ·nⱼ·mᵢ`, with a row for each monomial.
struct Equation {
    template: Vec<Monomial>,
    derivatives: Vec<Poly>,
    factors: Vec<Monomial>,
    /// `L(mᵢ)` by rows, divided by `speed`.
    columns: Vec<Vec<(usize, f64)>>,
    /// The row of `mᵢ·nⱼ`.
    products: Vec<Vec<usize>>,
    rows: usize,
    speed: f64,
}

impl Equation {
    fn new(dynamics: &Dynamics, vars: &BTreeSet<Var>, degree: u32) -> Option<Equation> {
        let rates: Vec<Poly> = vars.iter().map(|var| dynamics.rate(*var)).collect::<Option<_>>()?;
        let symbols = vars.iter().copied().map(Symbol::Var).collect_vec();
        let factor_degree = rates.iter().map(Poly::degree).max()?.checked_sub(1)?;
        let [template, factors] =
            [degree, factor_degree].map(|highest| monomials(&symbols, highest).take(MOST_UNKNOWNS).collect_vec());
        if template.len() + factors.len() > MOST_UNKNOWNS {
            return None;
        }
        let derivatives: Vec<Poly> =
            template.iter().map(|monomial| dynamics.lie(&plain(monomial))).collect::<Option<_>>()?;
        let sizes = rates.iter().flat_map(Poly::terms).map(|(_, scale)| number::to_f64(scale).abs()).collect_vec();
        let speed = sizes.iter().sum::<f64>() / sizes.len() as f64;
        let mut rows = HashMap::new();
        let mut row = |monomial: Monomial| {
            let next = rows.len();
            *rows.entry(monomial).or_insert(next)
        };
        let mut column = |poly: &Poly| {
            poly.terms()
                .iter()
                .map(|(monomial, scale)| (row(monomial.clone()), number::to_f64(scale) / speed))
                .collect()
        };
        let columns = derivatives.iter().map(&mut column).collect();
        let products =
            template.iter().map(|monomial| factors.iter().map(|other| row(monomial.times(other))).collect()).collect();
        Some(Equation { template, derivatives, factors, columns, products, rows: rows.len(), speed })
    }

    /// The Jacobian's columns at `at`, which holds the `pᵢ` before the `leader`, whose own is 1,
    /// and then the `gⱼ`; last comes the residual.
    fn linearise(&self, leader: usize, at: &[f64]) -> Vec<Vec<f64>> {
        let mut columns = vec![vec![0.0; self.rows]; at.len() + 1];
        for i in 0..=leader {
            let weight = if i == leader { 1.0 } else { at[i] };
            let products = self.products[i].iter().zip(&at[leader..]).map(|(row, factor)| (*row, -factor));
            for (row, entry) in self.columns[i].iter().copied().chain(products) {
                columns[at.len()][row] += weight * entry;
                if i < leader {
                    columns[i][row] += entry;
                }
            }
            self.products[i].iter().enumerate().for_each(|(j, row)| columns[leader + j][*row] -= weight);
        }
        columns
    }

    /// The method of Levenberg and Marquardt, from a random start.
    fn cofactor(&self, leader: usize, rng: &mut Rng) -> Option<Poly> {
        let (count, spread) = (leader + self.factors.len(), 0.2 + 5.0 * rng.f64().powi(2));
        let mut at = (0..count).map(|index| spread * (2.0 * rng.f64() - 1.0) * f64::from(index < leader)).collect_vec();
        let (mut columns, mut damping) = (self.linearise(leader, &at), 0.01);
        let error = |columns: &[Vec<f64>]| dot(&columns[count], &columns[count]);
        for _ in 0..STEPS {
            let normal = Cholesky::new(count, |i, j| dot(&columns[i], &columns[j]) + damping * f64::from(i == j))?;
            let change = normal.solve(columns[..count].iter().map(|column| dot(column, &columns[count])).collect());
            let next = at.iter().zip(change).map(|(now, change)| now - change).collect_vec();
            let (before, there) = (error(&columns), self.linearise(leader, &next));
            if error(&there) < before {
                (at, columns, damping) = (next, there, (damping / 8.0).max(1e-12));
                if error(&columns) < 1e-22 || error(&columns) > 0.995 * before {
                    break;
                }
            } else {
                damping *= 10.0;
            }
        }
        let tolerance = Some(error(&columns)).filter(|error| *error < 1e-9)?.powf(0.3).max(1e-6) * self.speed;
        let term = |(monomial, value): (&Monomial, &f64)| {
            Some((monomial.clone(), number::near(value * self.speed, tolerance)?))
        };
        self.factors.iter().zip(&at[leader..]).map(term).collect()
    }

    /// Adds the polynomials with this cofactor that no known one divides.
    fn solve(&self, cofactor: &Poly, found: &mut Vec<(Poly, Poly)>) {
        let pairs = self
            .template
            .iter()
            .map(plain)
            .zip(&self.derivatives)
            .map(|(monomial, change)| (monomial.clone(), change - cofactor * monomial));
        for poly in linear::kernel_of(pairs).into_iter().filter(|poly| poly.degree() > 0) {
            if found.iter().all(|(known, _)| ideal::exact_quotient(&poly, known).is_none()) {
                found.push((poly.primitive(), cofactor.clone()));
            }
        }
    }
}

/// `p - c·q`, where `p/q` is conserved and `c` bounds it on entry.
fn pencils(scene: &Scene, node: usize, found: &[(Poly, Poly)]) -> Vec<Poly> {
    let labelled =
        found.iter().enumerate().map(|(index, (_, cofactor))| (Var::scratch(index).into(), cofactor.clone()));
    let ratio = |relation: Poly| {
        let mut sides = [Poly::from(1), Poly::from(1)];
        for (index, (poly, _)) in found.iter().enumerate() {
            let power = relation.primitive().coefficient(Var::scratch(index)).map_or(0.0, number::to_f64);
            let side = &mut sides[usize::from(power < 0.0)];
            (f64::from(side.degree()) + f64::from(poly.degree()) * power.abs() <= MOST_RATIO_DEGREE.into())
                .then_some(())?;
            *side = &*side * poly.pow(power.abs() as u32);
        }
        Some(sides)
    };
    let mut pencils = Vec::new();
    for [p, q] in linear::kernel_of(labelled).into_iter().filter_map(ratio) {
        for (top, bottom) in [(p.clone(), &q), (-&p, &q), (q.clone(), &p), (-&q, &p)] {
            let bound = supremum(scene, &(&top * bottom.inverse()), &scene.entry(node));
            pencils.extend(bound.into_iter().flat_map(at_least).map(|level| &top - bottom.scaled(&level)));
        }
    }
    pencils
}
