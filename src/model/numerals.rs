//! How a model's author writes numbers, so that they are shown the same way.

use std::collections::BTreeSet;

use crate::algebra::{Rational, number};

/// A longer decimal is no easier to read than its fraction.
const LONGEST_DECIMAL: usize = 12;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Habit {
    #[default]
    Shortest,
    /// The text has no decimals, so `1/2` stays; but `13/2` is easier to read as `6.5`.
    SmallFractions,
    Decimals,
}

/// The default is the shortest spelling, whatever was written.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Numerals {
    habit: Habit,
    /// The numbers that were written as quotients, without their signs.
    fractions: BTreeSet<Rational>,
}

impl Numerals {
    /// From `.ha` text.
    pub fn of(text: &str) -> Numerals {
        let mut numerals = Numerals { habit: Habit::SmallFractions, fractions: BTreeSet::new() };
        for line in text.lines() {
            let code = line.split("//").next().unwrap_or_default().replace(" / ", "/");
            for word in code.split(|letter: char| !letter.is_alphanumeric() && !"_./".contains(letter)) {
                match number::parse(word) {
                    Some(value) if word.contains('/') => _ = numerals.fractions.insert(value),
                    Some(value) if !value.is_int() => numerals.habit = Habit::Decimals,
                    _ => {}
                }
            }
        }
        numerals
    }

    /// The decimal, if the author would write one.
    fn decimal(&self, value: &Rational) -> Option<String> {
        let size = number::abs(value);
        let wanted = match self.habit {
            Habit::Shortest => false,
            Habit::SmallFractions => size > Rational::ONE,
            Habit::Decimals => true,
        };
        if !wanted || self.fractions.contains(&size) {
            return None;
        }
        number::as_decimal(value).filter(|decimal| decimal.len() <= LONGEST_DECIMAL)
    }

    pub fn show(&self, value: &Rational) -> String {
        if self.fractions.contains(&number::abs(value)) {
            return value.to_string();
        }
        self.decimal(value).unwrap_or_else(|| number::show(value))
    }
}
