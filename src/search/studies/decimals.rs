//! Numbers with few digits.

use crate::algebra::{Rational, number};

/// The multiple of `grain` next below the value.
fn floor_to(value: &Rational, grain: &Rational) -> Rational {
    Rational::from((value / grain).floor()) * grain
}

/// The power of ten next below a positive number.
fn decade(size: &Rational) -> Rational {
    Rational::from(10).pow(number::to_f64(size).log10().floor().clamp(-300.0, 300.0) as isize)
}

/// A decimal from `low` to `high` with as few digits as any.
pub fn between(low: &Rational, high: &Rational) -> Rational {
    if low >= high {
        return low.clone();
    }
    let mut grain = decade(&(high - low)) * Rational::from(100);
    for _ in 0..4 {
        let candidate = floor_to(high, &grain);
        if candidate >= *low {
            return candidate;
        }
        grain /= Rational::from(10);
    }
    low.clone()
}

/// The greatest decimal with this many significant digits that is not above the value.
pub fn rounded_down(value: &Rational, digits: isize) -> Rational {
    if value.is_zero() {
        return Rational::ZERO;
    }
    floor_to(value, &(decade(&number::abs(value)) * Rational::from(10).pow(1 - digits)))
}
