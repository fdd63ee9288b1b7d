//! The monomials of dense polynomials in a few factors, and the table that multiplies them.

use std::collections::HashMap;

/// All monomials up to a degree, the lower degrees first: 1, then the factors in order, and so on.
#[derive(Debug, PartialEq)]
pub struct Basis {
    pub factors: usize,
    pub degree: usize,
    /// In one product.
    pub(super) multiplications: usize,
    /// Each monomial as its sorted factors, with repeats.
    monomials: Vec<Vec<usize>>,
    /// Whether each monomial is a square, and so lies in [0, 1].
    squares: Vec<bool>,
    /// `ends[d]` monomials have a degree of at most `d`.
    ends: Vec<usize>,
    /// For each monomial of at most half the degree, its products with all that keep within the degree.
    products: Vec<Vec<u32>>,
}

impl Basis {
    pub fn new(factors: usize, degree: usize) -> Basis {
        let degree = if factors == 0 { 0 } else { degree.max(1) };
        let (mut monomials, mut ends) = (vec![Vec::new()], vec![1]);
        for lower in 0..degree {
            let first = if lower == 0 { 0 } else { ends[lower - 1] };
            for index in first..ends[lower] {
                for factor in monomials[index].last().copied().unwrap_or(0)..factors {
                    monomials.push([&monomials[index][..], &[factor]].concat());
                }
            }
            ends.push(monomials.len());
        }
        let positions: HashMap<&[usize], u32> = monomials.iter().map(Vec::as_slice).zip(0..).collect();
        let mut products = Vec::new();
        for left in &monomials[..ends[degree / 2]] {
            let mut row = Vec::new();
            for right in &monomials[..ends[degree - left.len()]] {
                let mut both = [&left[..], &right[..]].concat();
                both.sort_unstable();
                row.push(positions[&both[..]]);
            }
            products.push(row);
        }
        let is_square = |monomial: &Vec<usize>| monomial.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]);
        Basis {
            factors,
            degree,
            multiplications: Basis::cost(factors, degree) as usize,
            squares: monomials.iter().map(is_square).collect(),
            monomials,
            ends,
            products,
        }
    }

    /// How many multiplications one product takes in such a basis.
    pub fn cost(factors: usize, degree: usize) -> f64 {
        (1..=degree).map(|power| (2 * factors + power) as f64 / power as f64).product()
    }

    pub fn size(&self) -> usize {
        self.monomials.len()
    }

    pub fn monomial(&self, index: usize) -> &[usize] {
        &self.monomials[index]
    }

    pub fn is_square(&self, index: usize) -> bool {
        self.squares.get(index) == Some(&true)
    }

    /// The indices of the monomials of exactly this degree.
    pub fn of_degree(&self, degree: usize) -> std::ops::Range<usize> {
        (if degree == 0 { 0 } else { self.ends[degree - 1] })..self.ends[degree]
    }

    /// Where the products of a monomial of at most half the degree go.
    pub(super) fn products(&self, index: usize) -> &[u32] {
        &self.products[index]
    }
}
