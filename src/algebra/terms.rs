//! What polynomials and forms have in common.

use std::ops::AddAssign;

/// Adds up neighbours with the same key, and drops the sums that are zero. The terms must be sorted by key.
pub fn sum_like_terms<Key, Number>(terms: &mut Vec<(Key, Number)>, is_zero: impl Fn(&Number) -> bool)
where
    Key: PartialEq,
    Number: for<'a> AddAssign<&'a Number>,
{
    terms.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += &later.1;
        }
        same
    });
    terms.retain(|(_, coefficient)| !is_zero(coefficient));
}
