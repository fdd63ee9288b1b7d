//! Short ways to write sets, maps and flows, and to pin them.

use std::sync::{Arc, LazyLock};

use itertools::Itertools;

use super::pins::{Pins, sizes, values};
use crate::algebra::sets::{Ball, Basis, Form, LinearSystem, Tape, Zonotope};
use crate::algebra::{Interval, Poly, Rational, Var, number};
use crate::formats::{Source, Usage, read_term};
use crate::model::Model;
use crate::unit_tests::support::model;

/// The coordinates, and then the inputs `u` and `w`.
static NAMES: LazyLock<Arc<Model>> =
    LazyLock::new(|| model("var x, y, z, p, q, r, s, u, w; automaton a { location l { } } safe true;"));

pub fn vars() -> Vec<Var> {
    NAMES.vars().collect()
}

/// They are parted by `;`.
pub fn terms(text: &str) -> Vec<Poly> {
    text.split(';').map(|text| read_term(&NAMES, &Source::new("term", text), Usage::State).unwrap()).collect()
}

pub fn tape(size: usize, text: &str) -> Tape {
    let (terms, vars) = (terms(text), vars());
    let is_read = |input: &_| terms.iter().any(|term| term.mentions(|var| var == *input));
    Tape::new(&vars[..size], &vars[7..].iter().copied().filter(is_read).collect_vec(), &terms).unwrap()
}

pub fn field(rates: &str) -> Tape {
    tape(rates.split(';').count(), rates)
}

pub fn system(rates: &str) -> LinearSystem {
    LinearSystem::of(&field(rates)).unwrap()
}

pub fn mapped(set: &Zonotope, terms: &str) -> Zonotope {
    tape(set.size(), terms).image(set)
}

/// A box by its middles and radii, with a factor for each side.
pub fn factored(degree: usize, sides: &[(f64, f64)]) -> Zonotope {
    let row = |(factor, side): (usize, &(f64, f64))| (Interval::point(side.0), vec![(factor, Interval::point(side.1))]);
    Zonotope::affine(Arc::new(Basis::new(sides.len(), degree)), &sides.iter().enumerate().map(row).collect_vec())
}

/// The same, made of slack alone.
pub fn plain(sides: &[(f64, f64)]) -> Zonotope {
    let balls = sides.iter().map(|&(middle, radius)| Ball { middle, radius }).collect_vec();
    Zonotope::around(Arc::new(Basis::new(0, 0)), &balls)
}

/// A set in the plane with squares, generators and slack, whose coefficients have both signs.
pub fn bent() -> Zonotope {
    let square = factored(2, &[(0.5, 0.125), (-0.75, 0.0625)]);
    let mut set = mapped(&square, "x - x^2/3 + y/7 + u/50 - w/70; y + y^2/5 - x*y/9 - u/90 - w/40");
    set.widen(&[0.001, 0.003]);
    set
}

pub fn form(coefficients: &[f64], offset: Interval) -> Form {
    Form { terms: coefficients.iter().copied().enumerate().filter(|(_, entry)| *entry != 0.0).collect(), offset }
}

pub fn exact(value: f64) -> Rational {
    Rational::try_from(value).unwrap()
}

pub fn holds(range: Interval, value: &Rational) -> bool {
    exact(range.low()) <= *value && *value <= exact(range.high())
}

pub fn third() -> Interval {
    Interval::from(&number::ratio(1, 3))
}

pub fn pin_set(pins: &mut Pins, label: &str, set: &Zonotope) {
    let mut fixed = set.clone();
    fixed.fix_slack(0.0);
    let slack = fixed.columns().skip(set.columns().len()).map(|column| column.iter().sum()).collect_vec();
    pins.row(format!("{label}: thickness {} slack {}", sizes(&set.thickness()), sizes(&slack)));
    for row in 0..set.size() {
        pins.row(format!("    {}", values(&set.columns().map(|column| column[row]).collect_vec())));
    }
}

pub fn pin_form(pins: &mut Pins, label: &str, form: &Form) {
    let terms = form.terms.iter().map(|(row, coefficient)| format!("{} at {row} ", values(&[*coefficient])));
    pins.row(format!("{label}: {}and {}", terms.collect::<String>(), super::pins::intervals(&[form.offset])));
}
