//! A sufficient test that one polynomial zonotope lies in another, after Sadraddini and Tedrake (2019):
//! write each inner generator as a combination of outer ones, and let the outer slack take what is left.

use super::rounding::{TINY, relative_error, up};
use super::zonotope::Zonotope;
use crate::algebra::effort;

/// How many outer generators may share in one inner generator.
const MOST_SHARES: usize = 3;

impl Zonotope {
    /// Whether, at each α, every point of `inner` agrees in these rows with some point here.
    pub fn contains(&self, inner: &Zonotope, rows: &[usize]) -> bool {
        if self.basis != inner.basis {
            return false;
        }
        let rows: Vec<usize> = rows.iter().copied().filter(|row| !self.has_same_free_row(inner, *row)).collect();
        let room: Vec<f64> = rows.iter().map(|row| self.slack[*row]).collect();
        if rows.is_empty() {
            return true;
        }
        let mut used: Vec<f64> = rows.iter().map(|row| inner.slack[*row] + TINY).collect();
        for (outer, inner) in self.columns().zip(inner.columns()).take(self.basis.size()) {
            used.iter_mut().zip(&rows).for_each(|(used, row)| *used += (outer[*row] - inner[*row]).abs());
        }
        let fits = |used: &[f64]| used.iter().zip(&room).all(|(used, room)| up(*used) <= *room);
        let restricted = |set: &Zonotope| -> Vec<Vec<f64>> {
            let generators = set.generators().chunks_exact(set.size());
            generators.map(|column| rows.iter().map(|row| column[*row]).collect()).collect()
        };
        let weights: Vec<f64> = room.iter().map(|room| 1.0 / (room * room)).collect();
        let dot = |left: &[f64], right: &[f64]| -> f64 {
            left.iter().zip(right).zip(&weights).map(|((left, right), weight)| left * right * weight).sum()
        };
        let (outer, mut generators) = (restricted(self), restricted(inner));
        let lengths: Vec<f64> = outer.iter().map(|column| dot(column, column)).collect();
        let mut spent = vec![0.0; outer.len()];
        generators.sort_by(|left, right| dot(right, right).total_cmp(&dot(left, left)));
        for mut rest in generators {
            for _ in 0..MOST_SHARES {
                if !fits(&used) {
                    return false;
                }
                effort::spend_floats(100 + outer.len() * (8 + 2 * rows.len()));
                let Some((index, share)) = best_share(outer.iter().map(|column| dot(column, &rest)), &lengths, &spent)
                else {
                    break;
                };
                spent[index] += share.abs();
                for ((entry, used), outer) in rest.iter_mut().zip(&mut used).zip(&outer[index]) {
                    *used += relative_error(1) * (entry.abs() + (share * outer).abs());
                    *entry -= share * outer;
                }
            }
            used.iter_mut().zip(&rest).for_each(|(used, entry)| *used += entry.abs());
        }
        fits(&used) && spent.iter().all(|spent| up(*spent) <= 1.0)
    }

    /// The row is the same polynomial in both sets, and no generator ties it to other rows.
    fn has_same_free_row(&self, inner: &Zonotope, row: usize) -> bool {
        let is_free = |set: &Zonotope| set.generators().chunks_exact(set.size()).all(|column| column[row] == 0.0);
        let mut coefficients = self.columns().zip(inner.columns()).take(self.basis.size());
        inner.slack[row] <= self.slack[row]
            && coefficients.all(|(outer, inner)| outer[row] == inner[row])
            && is_free(self)
            && is_free(inner)
    }
}

/// The outer generator, and the multiple of it that is still to be had, that shortens a vector most.
fn best_share(overlaps: impl Iterator<Item = f64>, lengths: &[f64], spent: &[f64]) -> Option<(usize, f64)> {
    let (mut best, mut best_gain) = (None, 0.0);
    for (index, overlap) in overlaps.enumerate() {
        let left = (1.0 - 1e-8 - spent[index]).max(0.0);
        let share = (overlap / lengths[index]).max(-left).min(left);
        let gain = share * (2.0 * overlap - share * lengths[index]);
        if gain > best_gain {
            (best, best_gain) = (Some((index, share)), gain);
        }
    }
    best
}
