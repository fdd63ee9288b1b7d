//! The exact part of a flow: the time since it began, and the terms that change at a constant rate from an exact
//! value. Steps end where one of those is zero, so its sign is known at every instant. Soundness-critical.

use super::conditions::Signs;
use super::explore::Entry;
use crate::algebra::{Interval, Rational, number};

pub struct Clocks {
    elapsed: Rational,
    /// Each term with its value at the start, and its rate.
    terms: Vec<(usize, Rational, Rational)>,
    /// The instants to stop at, the soonest last.
    stops: Vec<Rational>,
    limit: Option<Rational>,
    /// The signs from now to the next stop, without either end.
    pub signs_ahead: Vec<Signs>,
}

impl Clocks {
    /// `limit` is how long the flow need be followed.
    pub fn new(entry: &Entry, limit: Option<Rational>) -> Clocks {
        let table = &entry.mode.terms;
        let clocked = |term: usize| Some((term, table.list[term].rate.clone()?, table.exact(term, &entry.exact)?));
        let terms: Vec<_> =
            (0..table.tested).filter_map(clocked).map(|(term, rate, value)| (term, value, rate)).collect();
        let roots = terms.iter().filter(|(_, _, rate)| !rate.is_zero()).map(|(_, value, rate)| -value / rate);
        let mut stops: Vec<Rational> = roots.chain(limit.clone()).filter(|stop| number::sign(stop).is_gt()).collect();
        stops.sort_by(|left, right| right.cmp(left));
        stops.dedup();
        let mut clocks =
            Clocks { elapsed: Rational::ZERO, terms, stops, limit, signs_ahead: vec![Signs::ANY; table.list.len()] };
        clocks.look_ahead();
        clocks
    }

    fn look_ahead(&mut self) {
        for (term, value, rate) in &self.terms {
            let sign = number::sign(&(value + rate * &self.elapsed));
            self.signs_ahead[*term] = Signs::only(sign.then(number::sign(rate)));
        }
    }

    pub fn elapsed(&self) -> Interval {
        Interval::from(&self.elapsed)
    }

    pub fn is_past_limit(&self) -> bool {
        self.limit.as_ref().is_some_and(|limit| self.elapsed >= *limit)
    }

    pub fn until_stop(&self) -> Option<Rational> {
        self.stops.last().map(|stop| stop - &self.elapsed)
    }

    /// Puts in the signs that the clocked terms have after this much more time.
    pub fn correct(&self, signs: &mut [Signs], later: &Rational) {
        for (term, value, rate) in &self.terms {
            signs[*term] = Signs::only(number::sign(&(value + rate * (&self.elapsed + later))));
        }
    }

    /// The duration must not pass the next stop.
    pub fn advance(&mut self, duration: &Rational) {
        self.elapsed += duration;
        if self.stops.last() == Some(&self.elapsed) {
            self.stops.pop();
            self.look_ahead();
        }
    }

    /// The rows' exact values now.
    pub fn values(&self, entry: &Entry) -> Vec<Option<Rational>> {
        if self.elapsed.is_zero() {
            return entry.exact.clone();
        }
        let moved = |(value, rate): (&Option<Rational>, &Option<Rational>)| {
            Some(value.as_ref()? + rate.as_ref()? * &self.elapsed)
        };
        entry.exact.iter().zip(&entry.mode.constant_rates).map(moved).collect()
    }
}
