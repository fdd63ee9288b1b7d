//! Forms from the linearised flow: for each real eigenvalue a linear one, for each complex pair a
//! quadratic one, and for a stable equilibrium a quadratic Lyapunov function. Their levels are
//! put where no input can push them higher.

use std::collections::BTreeSet;

use itertools::Itertools;
use nalgebra::{DMatrix, DVector, Schur};

use super::levels::{Evidence, levels};
use super::{Generator, Guess, Scene};
use crate::algebra::{Poly, Var, number};
use crate::model::Dynamics;
use crate::search::curved::numeric::Term;

const MOST_VARIABLES: usize = 10;

pub struct Lyapunov;

impl Generator for Lyapunov {
    fn name(&self) -> &'static str {
        "Lyapunov forms"
    }

    fn propose(&mut self, scene: &Scene) -> Vec<Guess> {
        scene.samples();
        let mut guesses = Vec::new();
        for (node, _) in scene.flowing() {
            let dynamics = scene.dynamics(node);
            let systems = scene.subsystems(node, &dynamics);
            let systems = systems.iter().filter_map(|vars| Linearised::new(scene, node, &dynamics, vars));
            for form in systems.flat_map(|system| system.lyapunov().into_iter().chain(system.eigenforms())).unique() {
                guesses.extend(scene.share(node, levels(scene, node, &form, Evidence::Runs)));
            }
        }
        guesses
    }
}

struct Linearised {
    /// Each variable, less its value at the equilibrium.
    offsets: Vec<Poly>,
    jacobian: DMatrix<f64>,
    is_affine: bool,
}

impl Linearised {
    /// At the equilibrium that Newton's method finds from the end of a simulation.
    fn new(scene: &Scene, node: usize, dynamics: &Dynamics, vars: &BTreeSet<Var>) -> Option<Linearised> {
        let moving = vars.iter().filter_map(|var| Some((*var, dynamics.rate(*var).filter(|rate| rate.degree() > 0)?)));
        let (vars, rates): (Vec<Var>, Vec<Poly>) = moving.unzip();
        let (layout, size) =
            (scene.locator.layout, Some(vars.len()).filter(|size| (2..=MOST_VARIABLES).contains(size))?);
        let reached = &scene.samples().reached[node];
        let mut point = layout.spread(reached.last()?);
        for input in scene.graph.model.vars().filter(|var| dynamics.rate(*var).is_none()).map(|var| layout.slot(var)) {
            let (low, high) = reached.iter().map(|state| state[input]).minmax().into_option()?;
            point[input] = (low + high) / 2.0;
        }
        let partials =
            rates.iter().cartesian_product(&vars).map(|(rate, var)| Some(Term::new(&rate.partial(*var)?, layout)));
        let partials: Vec<Term> = partials.collect::<Option<_>>()?;
        let terms = rates.iter().map(|rate| Term::new(rate, layout)).collect_vec();
        let jacobian =
            |point: &[f64]| DMatrix::from_row_iterator(size, size, partials.iter().map(|partial| partial.value(point)));
        for _ in 0..12 {
            let speed = DVector::from_iterator(size, terms.iter().map(|term| term.value(&point)));
            let change = jacobian(&point).lu().solve(&speed)?;
            vars.iter().zip(&change).for_each(|(var, change)| point[layout.slot(*var)] -= change);
        }
        let offset = |var: &Var| Some(Poly::from(*var) - rounded(point[layout.slot(*var)], 1.0, 1e-3)?);
        Some(Linearised {
            offsets: vars.iter().map(offset).collect::<Option<_>>()?,
            jacobian: Some(jacobian(&point)).filter(|matrix| matrix.iter().all(|entry| entry.is_finite()))?,
            is_affine: rates.iter().all(Poly::is_linear),
        })
    }

    /// `xᵀPx` with `AᵀP + PA = -I`.
    fn lyapunov(&self) -> Option<Poly> {
        let (size, transposed) = (self.offsets.len(), self.jacobian.transpose());
        let unit = DMatrix::<f64>::identity(size, size);
        let system = unit.kronecker(&transposed) + transposed.kronecker(&unit);
        let solution = system.lu().solve(&-DVector::from_column_slice(unit.as_slice()))?;
        let form = DMatrix::from_column_slice(size, size, solution.as_slice());
        form.clone().cholesky()?;
        let form = &form / form.diagonal().min();
        let term = |(i, j): (usize, usize)| {
            Some(rounded(form[(i.min(j), i.max(j))], 1.0, 2e-3)? * &self.offsets[i] * &self.offsets[j])
        };
        (0..size)
            .cartesian_product(0..size)
            .map(term)
            .sum::<Option<Poly>>()
            .map(|quadratic| quadratic.without_constant())
    }

    fn eigenforms(&self) -> Vec<Poly> {
        let (size, transposed) = (self.offsets.len(), self.jacobian.transpose());
        let schur = Schur::try_new(transposed.clone(), 1e-12, 500).filter(|_| self.is_affine);
        let values = schur.iter().flat_map(|schur| schur.complex_eigenvalues().iter().copied().collect_vec());
        let form = |real: f64, imaginary: f64| {
            let unit = DMatrix::<f64>::identity(size, size);
            let shifted = &transposed - &unit * real;
            let singular =
                if imaginary == 0.0 { shifted.clone() } else { &shifted * &shifted + &unit * imaginary.powi(2) };
            // Inverse iteration.
            let inverse = (singular + unit * 1e-10 * (1.0 + real.abs() + imaginary)).lu();
            let start = DVector::from_fn(size, |row, _| 1.0 / (1.5 + row as f64));
            let vector = (0..3).try_fold(start, |guess, _| inverse.solve(&guess).map(|next| &next / next.amax()))?;
            let linear = |vector: &DVector<f64>| {
                vector
                    .iter()
                    .zip(&self.offsets)
                    .map(|(weight, offset)| Some(rounded(*weight, 1e-3, 1e-4)? * offset))
                    .sum::<Option<Poly>>()
            };
            if imaginary == 0.0 {
                return linear(&vector);
            }
            Some(linear(&vector)?.pow(2) + linear(&(shifted * &vector / imaginary))?.pow(2))
        };
        let forms = values
            .filter(|eigenvalue| eigenvalue.im >= 0.0)
            .filter_map(|eigenvalue| form(eigenvalue.re, eigenvalue.im));
        forms.map(|poly| poly.without_constant()).collect()
    }
}

/// To a relative `precision`, with values below `floor` counting as that large.
fn rounded(value: f64, floor: f64, precision: f64) -> Option<Poly> {
    let grain = (precision * value.abs().max(floor)).log10().floor();
    Some((number::near((value / 10f64.powf(grain)).round(), 0.1)? * number::ratio(10, 1).pow(grain as isize)).into())
}
