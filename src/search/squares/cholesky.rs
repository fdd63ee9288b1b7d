//! `L·Lᵀ`, packed by rows so that every inner loop is a dot product of slices.

use crate::algebra::effort;

pub struct Cholesky {
    rows: Vec<Vec<f64>>,
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    effort::spend_floats(16 + length);
    let ((left, left_rest), (right, right_rest)) = (left[..length].as_chunks::<4>(), right[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in left.iter().zip(right) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]];
    }
    sums[0] + sums[1] + sums[2] + sums[3] + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Cholesky {
    /// From the entries on and below the diagonal; `None` unless the matrix is positive definite.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Cholesky> {
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(size);
        for i in 0..size {
            let mut row = Vec::with_capacity(i + 1);
            for (j, earlier) in rows.iter().enumerate() {
                row.push((entry(i, j) - dot(&row, earlier)) / earlier[j]);
            }
            row.push(Some((entry(i, i) - dot(&row, &row)).sqrt()).filter(|pivot| pivot.is_normal())?);
            rows.push(row);
        }
        Some(Cholesky { rows })
    }

    /// With the least damping of the diagonal that makes the matrix definite.
    pub fn damped(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Cholesky> {
        let largest = (0..size).map(|i| entry(i, i)).fold(1e-300, f64::max);
        [1e-14, 1e-11, 1e-8].into_iter().find_map(|damping| {
            let extra = |i: usize| damping * entry(i, i) + if entry(i, i) == 0.0 { 1e-9 * largest } else { 0.0 };
            Cholesky::new(size, |i, j| entry(i, j) + if i == j { extra(i) } else { 0.0 })
        })
    }

    pub fn entry(&self, row: usize, column: usize) -> f64 {
        self.rows[row].get(column).copied().unwrap_or(0.0)
    }

    /// `L⁻¹·vector`
    pub fn forward(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.rows.iter().enumerate() {
            vector[i] = (vector[i] - dot(&row[..i], &vector)) / row[i];
        }
        vector
    }

    /// `L⁻ᵀ·vector`
    pub fn backward(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.rows.iter().enumerate().rev() {
            let value = vector[i] / row[i];
            vector.iter_mut().zip(&row[..i]).for_each(|(target, entry)| *target -= entry * value);
            vector[i] = value;
        }
        vector
    }

    pub fn solve(&self, vector: Vec<f64>) -> Vec<f64> {
        self.backward(self.forward(vector))
    }
}
