//! A primal-dual interior-point method (the direction of Helmberg, Kojima and Monteiro, with
//! Mehrotra's corrector) for
//!
//! ```text
//! minimise Σ cost·trace(X)   subject to   A(X) + F·y = b   and every X ⪰ 0
//! ```
//!
//! The equations come in groups that share only the free unknowns `y`, so each is factored alone.

use nalgebra::DMatrix;

use super::cholesky::{Cholesky, dot};
use crate::algebra::effort;
use crate::smt::Budget;

const MOST_ITERATIONS: usize = 55;

pub type Matrix = DMatrix<f64>;
pub type Sparse = Vec<(usize, f64)>;

/// One `X`. Its entries fall into classes whose sums are all that the equations see.
pub struct Block {
    pub size: usize,
    pub cost: f64,
    /// The positions of each class, and its coefficient in each equation.
    pub classes: Vec<(Vec<(usize, usize)>, Sparse)>,
}

pub struct Group {
    pub blocks: Vec<Block>,
    /// Columns of `F`, by unknown.
    pub free: Vec<(usize, Sparse)>,
    pub target: Vec<f64>,
}

/// A point, or a direction, for one group.
#[derive(Clone)]
pub struct Part {
    pub primal: Vec<Matrix>,
    slack: Vec<Matrix>,
    dual: Vec<f64>,
}

#[derive(Clone)]
pub struct Iterate {
    pub parts: Vec<Part>,
    pub free: Vec<f64>,
    /// The largest error in an equation, relative to the largest unknown.
    pub error: f64,
}

/// The Newton equations of one group.
struct Factored {
    inverses: Vec<Matrix>,
    schur: Cholesky,
    /// `L⁻¹·F`, by column.
    free: Vec<Vec<f64>>,
}

/// Follows the central path until `is_enough`, the optimum, or the end of progress.
pub fn solve(groups: &[Group], unknowns: usize, is_enough: impl Fn(&Iterate) -> bool, budget: &Budget) -> Iterate {
    let start = |group: &Group| {
        let each = |scale: fn(f64) -> f64| {
            group.blocks.iter().map(|block| Matrix::identity(block.size, block.size) * scale(block.cost)).collect()
        };
        Part { primal: each(|cost| 10.0 / cost), slack: each(|cost| cost), dual: vec![0.0; group.target.len()] }
    };
    let mut at = Iterate { parts: groups.iter().map(start).collect(), free: vec![0.0; unknowns], error: 1.0 };
    for _ in 0..MOST_ITERATIONS {
        let Some(next) = step(groups, &at, budget) else { break };
        at = next;
        let pairs = || groups.iter().zip(&at.parts);
        let cost: f64 = pairs()
            .flat_map(|(group, part)| group.blocks.iter().zip(&part.primal))
            .map(|(b, x)| b.cost * x.trace())
            .sum();
        let bound: f64 = pairs().map(|(group, part)| dot(&group.target, &part.dual)).sum();
        if is_enough(&at) || at.error < 1e-8 && gap(&at.parts) < 1e-2 * cost || bound > 1e5 {
            break;
        }
    }
    at
}

fn gap(parts: &[Part]) -> f64 {
    parts.iter().flat_map(|part| part.primal.iter().zip(&part.slack)).map(|(x, s)| x.dot(s)).sum()
}

fn step(groups: &[Group], at: &Iterate, budget: &Budget) -> Option<Iterate> {
    let factored: Vec<Factored> =
        groups.iter().zip(&at.parts).map(|(group, part)| group.factor(part, budget)).collect::<Option<_>>()?;
    let mut reduced = Matrix::zeros(at.free.len(), at.free.len());
    for (group, factors) in groups.iter().zip(&factored) {
        for ((i, _), left) in group.free.iter().zip(&factors.free).take_while(|_| !budget.is_spent()) {
            let lower = group.free.iter().zip(&factors.free).filter(|((j, _), _)| j <= i);
            lower.for_each(|((j, _), right)| reduced[(*i, *j)] += dot(left, right));
        }
    }
    budget.check().ok()?;
    let reduced = Cholesky::damped(at.free.len(), |i, j| reduced[(i, j)])?;
    let newton = Newton { groups, at, factored: &factored, reduced: &reduced };
    let order: usize = groups.iter().flat_map(|group| &group.blocks).map(|block| block.size).sum();
    let predictor = newton.direction(0.0, None);
    let progress = gap(&advance(at, &predictor, 1.0)?.parts) / gap(&at.parts);
    // Until the equations hold, their error must shrink faster than the gap, or the iterates reach
    // the edge of the cone first.
    let aim = progress.powi(2).clamp(if at.error > 1e-4 { 0.4 } else { 0.05 }, 1.0) * gap(&at.parts) / order as f64;
    let mut next = advance(at, &newton.direction(aim, Some(&predictor)), 0.92)?;
    let errors = groups.iter().zip(&next.parts).flat_map(|(group, part)| group.residual(&part.primal, &next.free));
    let size = next.parts.iter().flat_map(|part| &part.primal).map(Matrix::amax).fold(1.0, f64::max);
    next.error = errors.map(f64::abs).fold(0.0, f64::max) / size;
    Some(next).filter(|next| next.error.is_finite())
}

/// As far along the direction as keeps the matrices definite, with `share` of the room.
fn advance(at: &Iterate, direction: &Iterate, share: f64) -> Option<Iterate> {
    let reach = |pick: fn(&Part) -> &Vec<Matrix>| {
        let mut length = 1.0 / share;
        for (from, by) in at.parts.iter().flat_map(pick).zip(direction.parts.iter().flat_map(pick)) {
            let (size, from, by) = (from.nrows(), from.as_slice(), by.as_slice());
            while Cholesky::new(size, |i, j| from[i * size + j] + length * by[i * size + j]).is_none() {
                length *= 0.85;
                if length <= 1e-5 {
                    return None;
                }
            }
        }
        Some(length * share)
    };
    let (primal, dual) = (reach(|part| &part.primal)?, reach(|part| &part.slack)?);
    let matrices = |from: &[Matrix], by: &[Matrix], length| from.iter().zip(by).map(|(a, b)| a + b * length).collect();
    let vector = |from: &[f64], by: &[f64], length: f64| from.iter().zip(by).map(|(a, b)| a + b * length).collect();
    let parts = at.parts.iter().zip(&direction.parts).map(|(from, by)| Part {
        primal: matrices(&from.primal, &by.primal, primal),
        slack: matrices(&from.slack, &by.slack, dual),
        dual: vector(&from.dual, &by.dual, dual),
    });
    Some(Iterate { parts: parts.collect(), free: vector(&at.free, &direction.free, primal), error: at.error })
}

struct Newton<'a> {
    groups: &'a [Group],
    at: &'a Iterate,
    factored: &'a [Factored],
    reduced: &'a Cholesky,
}

impl Newton<'_> {
    /// Towards `X·S = aim·I`.
    fn direction(&self, aim: f64, predictor: Option<&Iterate>) -> Iterate {
        let mut parts = Vec::new();
        for (index, (factors, at)) in self.factored.iter().zip(&self.at.parts).enumerate() {
            let slack = at.slack.iter().map(|entry| entry * 0.0).collect();
            let mut primal = Vec::new();
            for (block, inverse) in factors.inverses.iter().enumerate() {
                let mut change = inverse * aim - &at.primal[block];
                if let Some(predictor) = predictor {
                    let predicted = &predictor.parts[index];
                    change -= &predicted.primal[block] * &predicted.slack[block] * inverse;
                }
                primal.push(symmetric(change));
            }
            parts.push(Part { primal, slack, dual: vec![0.0; at.dual.len()] });
        }
        let mut direction = Iterate { parts, free: vec![0.0; self.at.free.len()], error: 0.0 };
        // The equations are ill-conditioned, and solving again for what is left gains digits.
        let passes = if predictor.is_some() { 3 } else { 1 };
        for _ in 0..passes {
            self.correct(&mut direction);
        }
        direction
    }

    /// Adds what a full step needs to meet the equations.
    fn correct(&self, direction: &mut Iterate) {
        let free: Vec<f64> = self.at.free.iter().zip(&direction.free).map(|(at, by)| at + by).collect();
        let (mut pull, mut halves) = (vec![0.0; free.len()], Vec::new());
        let groups = || self.groups.iter().zip(self.factored).zip(&self.at.parts);
        for (((group, factors), at), by) in groups().zip(&direction.parts) {
            let primal: Vec<Matrix> = at.primal.iter().zip(&by.primal).map(|(at, by)| at + by).collect();
            let half = factors.schur.forward(group.residual(&primal, &free));
            for ((unknown, column), solved) in group.free.iter().zip(&factors.free) {
                pull[*unknown] += dot(solved, &half) + weigh(column, &at.dual) + weigh(column, &by.dual);
            }
            halves.push(half);
        }
        let change = self.reduced.solve(pull);
        direction.free.iter_mut().zip(&change).for_each(|(entry, change)| *entry += change);
        for ((((group, factors), at), by), mut half) in groups().zip(&mut direction.parts).zip(halves) {
            for ((unknown, _), solved) in group.free.iter().zip(&factors.free) {
                half.iter_mut().zip(solved).for_each(|(value, entry)| *value -= entry * change[*unknown]);
            }
            let dual = factors.schur.backward(half);
            by.dual.iter_mut().zip(&dual).for_each(|(entry, change)| *entry += change);
            for (index, block) in group.blocks.iter().enumerate() {
                effort::spend_floats(3 * block.size.pow(3) + 2000);
                let pushed = block.adjoint(&dual);
                by.primal[index] += symmetric(&at.primal[index] * &pushed * &factors.inverses[index]);
                by.slack[index] -= pushed;
            }
        }
    }
}

fn symmetric(matrix: Matrix) -> Matrix {
    (&matrix + matrix.transpose()) / 2.0
}

fn weigh(sparse: &Sparse, dense: &[f64]) -> f64 {
    sparse.iter().map(|(row, weight)| weight * dense[*row]).sum()
}

impl Group {
    /// `b - A(X) - F·y`
    fn residual(&self, primal: &[Matrix], free: &[f64]) -> Vec<f64> {
        let mut rest = self.target.clone();
        let mut take = |column: &Sparse, value: f64| column.iter().for_each(|(row, entry)| rest[*row] -= entry * value);
        for (block, matrix) in self.blocks.iter().zip(primal) {
            block.classes.iter().for_each(|(class, column)| take(column, class_sum(class, matrix)));
        }
        self.free.iter().for_each(|(unknown, column)| take(column, free[*unknown]));
        rest
    }

    fn factor(&self, at: &Part, budget: &Budget) -> Option<Factored> {
        let rows = self.target.len();
        let (mut schur, mut inverses) = (vec![vec![0.0; rows]; rows], Vec::new());
        for ((block, primal), slack) in self.blocks.iter().zip(&at.primal).zip(&at.slack) {
            let inverse = slack.clone().cholesky()?.inverse();
            for (class, column) in &block.classes {
                budget.check().ok()?;
                effort::spend_floats((4 + class.len()) * block.size * block.size + column.len() * rows);
                let left = primal.select_columns(class.iter().map(|(i, _)| i));
                let product = left * inverse.select_rows(class.iter().map(|(_, j)| j));
                let mut line = vec![0.0; rows];
                for (other, entries) in &block.classes {
                    let sum = class_sum(other, &product);
                    entries.iter().for_each(|(row, weight)| line[*row] += weight * sum);
                }
                for (row, weight) in column {
                    schur[*row][..=*row].iter_mut().zip(&line).for_each(|(target, entry)| *target += weight * entry);
                }
            }
            inverses.push(inverse);
        }
        let schur = Cholesky::damped(rows, |i, j| schur[i][j])?;
        let solved = self.free.iter().map(|(_, column)| {
            let mut dense = vec![0.0; rows];
            column.iter().for_each(|(row, weight)| dense[*row] += weight);
            budget.check().ok().map(|()| schur.forward(dense))
        });
        Some(Factored { inverses, free: solved.collect::<Option<_>>()?, schur })
    }
}

fn class_sum(class: &[(usize, usize)], matrix: &Matrix) -> f64 {
    let (size, entries) = (matrix.nrows(), matrix.as_slice());
    class.iter().map(|(i, j)| entries[i + j * size]).sum()
}

impl Block {
    /// `Aᵀ(dual)`
    fn adjoint(&self, dual: &[f64]) -> Matrix {
        let mut matrix = Matrix::zeros(self.size, self.size);
        for (class, column) in &self.classes {
            let value = weigh(column, dual);
            class.iter().for_each(|position| matrix[*position] = value);
        }
        matrix
    }
}
