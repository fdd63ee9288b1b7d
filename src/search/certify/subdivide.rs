//! Finding a [`Subdivision`]: the longest edge of a cell is halved until one premise, or a sum of
//! two, rules the cell out. Where that never happens the premises touch; if they do so at a
//! rational point, the search begins again and makes that point a corner.

use dashu_int::IBig;
use itertools::Itertools;

use crate::algebra::{Atom, Form, Heights, MOST_CORNERS, Rational, Relation, Var, effort, number};
use crate::kernel::{Axis, Cell, Subdivision, orthant_forms};
use crate::search::squares::ranges;
use crate::smt::Budget;

/// A cell whose longest edge spans less than this angle is given up.
const FINEST: f64 = 1e-7;
const MOST_LANDMARKS: usize = 16;

/// A point, as whole weights on the corners of a cone.
type Weights = Vec<IBig>;

#[derive(Clone)]
struct Cone {
    /// Those premises that may still fail somewhere in it.
    forms: Vec<(usize, Form)>,
    /// In the coordinates of the orthant.
    corners: Vec<Vec<f64>>,
    heights: Heights,
    /// The points in it that are to become corners.
    landmarks: Vec<Weights>,
}

pub fn subdivide(cube: &[Atom], budget: &Budget) -> Option<Subdivision> {
    let premises = cube.iter().filter(|atom| atom.relation != Relation::Ne).cloned().collect_vec();
    let axes = Some(axes(&premises)).filter(|axes| axes.len() < MOST_CORNERS)?;
    let mut cells = Vec::new();
    for flipped in 0..1 << axes.len() {
        let forms = orthant_forms(&premises, &axes, flipped)?;
        let corners = (0..=axes.len()).map(|i| (0..=axes.len()).map(|j| f64::from(u8::from(i == j))).collect());
        let mut orthant = Cone {
            forms: forms.into_iter().enumerate().collect(),
            corners: corners.collect(),
            heights: Heights::of_orthant(axes.len() + 1),
            landmarks: Vec::new(),
        };
        loop {
            match cover(orthant.clone(), &premises, budget) {
                Ok(found) => break cells.extend(found),
                Err(stuck) => {
                    let landmark = touching_point(&stuck?, &orthant, &premises)?;
                    if orthant.landmarks.contains(&landmark) || orthant.landmarks.len() == MOST_LANDMARKS {
                        return None;
                    }
                    orthant.landmarks.push(landmark);
                }
            }
        }
    }
    Some(without_spare_premises(Subdivision { premises, axes, cells }))
}

/// Centred on zero, where polynomials most often touch, unless the bounds are far from there.
fn axes(premises: &[Atom]) -> Vec<Axis> {
    let ranges = ranges(premises);
    let axis = |var: Var| {
        let (low, high) = ranges.get(&var).copied().filter(|(low, high)| low < high).unwrap_or((-1.0, 1.0));
        let unit = ((high - low) / 2.0).log2().round().exp2();
        let centre = if low <= 0.0 && high >= 0.0 { 0.0 } else { ((low + high) / 2.0 / unit).round() * unit };
        let exact = |value: f64| Rational::try_from(value).ok();
        let unit = exact(unit).filter(|unit| !unit.is_zero()).unwrap_or(Rational::ONE);
        Axis { var, centre: exact(centre).unwrap_or_default(), unit }
    };
    premises.iter().flat_map(|atom| atom.poly.vars()).sorted().dedup().map(axis).collect()
}

/// The cells, or else a point near which none is small enough.
fn cover(orthant: Cone, premises: &[Atom], budget: &Budget) -> Result<Vec<Cell>, Option<Vec<f64>>> {
    let (mut pending, mut cells) = (vec![orthant], Vec::new());
    while let Some(mut cone) = pending.pop() {
        budget.check().map_err(|_| None)?;
        effort::spend(100);
        if let Some(weights) = cone.exclusion(premises) {
            cells.push(Cell::Empty(weights));
            continue;
        }
        cone.forms.retain(|(index, form)| {
            // A strict premise also fails where it is zero.
            let relation = premises[*index].relation;
            let touches = relation.is_strict() && (0..cone.corners.len()).any(|at| form.at_corner(at).is_zero());
            relation == Relation::Eq || touches || form.terms().iter().any(|(_, value)| *value < IBig::ZERO)
        });
        let stuck = || Some(cone.corners[0].clone());
        let [first, second] = cone.towards_landmark().or_else(|| cone.longest_edge()).ok_or_else(stuck)?;
        cells.push(Cell::Split([first, second]));
        pending.extend([cone.half(second, first), cone.half(first, second)]);
    }
    Ok(cells)
}

impl Cone {
    fn half(&self, (lost, kept): (usize, u64), (other, gained): (usize, u64)) -> Cone {
        let forms = self.forms.iter().map(|(index, form)| (*index, form.moved((lost, kept), (other, gained))));
        let mut corners = self.corners.clone();
        let between = |(from, to): (&f64, &f64)| kept as f64 * from + gained as f64 * to;
        corners[lost] = self.corners[lost].iter().zip(&self.corners[other]).map(between).collect();
        let landmarks = self.landmarks.iter().filter_map(|weights| {
            let mut moved: Weights = weights.iter().map(|weight| weight * kept).collect();
            moved[other] -= &weights[lost] * gained;
            moved[lost] = weights[lost].clone();
            (moved[other] >= IBig::ZERO).then_some(moved)
        });
        let heights = self.heights.moved((lost, kept), (other, gained));
        Cone { forms: forms.collect(), corners, heights, landmarks: landmarks.collect() }
    }

    fn towards_landmark(&self) -> Option<[(usize, u64); 2]> {
        self.landmarks.iter().find_map(|weights| {
            let (first, second) = weights.iter().positions(|weight| !weight.is_zero()).next_tuple()?;
            let ratio = Rational::from(weights[first].clone()) / Rational::from(weights[second].clone());
            Some([(first, ratio.numerator().try_into().ok()?), (second, ratio.denominator().try_into().ok()?)])
        })
    }

    fn longest_edge(&self) -> Option<[(usize, u64); 2]> {
        let norms = self.corners.iter().map(|corner| corner.iter().map(|x| x * x).sum::<f64>().sqrt()).collect_vec();
        let length = |(i, j): (usize, usize)| {
            let pairs = self.corners[i].iter().zip(&self.corners[j]);
            pairs.map(|(a, b)| (a / norms[i] - b / norms[j]).powi(2)).sum::<f64>().sqrt()
        };
        let edges = (0..norms.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
        let (i, j) = edges.max_by(|a, b| length(*a).total_cmp(&length(*b))).filter(|edge| length(*edge) > FINEST)?;
        let weight = |ratio: f64| ratio.log2().round().clamp(0.0, 60.0).exp2() as u64;
        Some([(i, weight(norms[j] / norms[i])), (j, weight(norms[i] / norms[j]))])
    }

    /// The weights for [`Cell::Empty`].
    fn exclusion(&self, premises: &[Atom]) -> Option<Vec<(usize, IBig)>> {
        let mut sides = Vec::new();
        for (index, form) in &self.forms {
            let directions: &[i8] = if premises[*index].relation == Relation::Eq { &[1, -1] } else { &[1] };
            let at_corners = (0..self.corners.len()).map(|corner| form.at_corner(corner)).collect_vec();
            for direction in directions {
                let values = at_corners.iter().map(|value| value * *direction).collect_vec();
                sides.push((*index, IBig::from(*direction), form, values));
            }
        }
        let excludes = |weights: &[(usize, IBig)], sum: &Form| {
            let strict = weights.iter().any(|(index, _)| premises[*index].relation.is_strict());
            let mut finite = self.heights.finite_corners();
            sum.terms().iter().all(|(_, value)| *value < IBig::ZERO)
                && (strict || finite.all(|corner| sum.at_corner(corner) < IBig::ZERO))
        };
        for (index, direction, form, values) in &sides {
            let weights = vec![(*index, direction.clone())];
            if values.iter().all(|value| *value <= IBig::ZERO)
                && excludes(&weights, &Form::combination(&[(direction, form)], &self.heights)?)
            {
                return Some(weights);
            }
        }
        for (position, (i, first_direction, first, first_values)) in sides.iter().enumerate() {
            for (j, second_direction, second, second_values) in sides[..position].iter().filter(|side| side.0 != *i) {
                // A corner that neither rules out is a quick way to tell.
                let is_spared =
                    |(left, right): (&IBig, &IBig)| left.min(right) >= &IBig::ZERO && left.max(right) > &IBig::ZERO;
                if first_values.iter().zip(second_values).any(is_spared) {
                    continue;
                }
                let degree = first.degree().max(second.degree());
                let (first, second) = (first.elevated(degree, &self.heights), second.elevated(degree, &self.heights));
                let merged = itertools::merge_join_by(first.terms(), second.terms(), |a, b| a.0.cmp(&b.0));
                let pairs = merged.map(|pair| {
                    let (left, right) =
                        pair.map_any(|term| &term.1 * first_direction, |term| &term.1 * second_direction).or_default();
                    (left, right)
                });
                let Some(ratio) = balance(pairs) else { continue };
                let weights =
                    vec![(*i, first_direction * ratio.denominator()), (*j, second_direction * ratio.numerator())];
                if excludes(
                    &weights,
                    &Form::combination(&[(&weights[0].1, &first), (&weights[1].1, &second)], &self.heights)?,
                ) {
                    return Some(weights);
                }
            }
        }
        None
    }
}

/// A simple positive `ratio` with `left + ratio·right <= 0` for every pair, and `< 0` if there is room.
fn balance(pairs: impl Iterator<Item = (IBig, IBig)>) -> Option<Rational> {
    // As fractions, which are not reduced until the end. The upper bound begins as 1/0.
    let (mut low, mut high) = ((IBig::ZERO, IBig::ONE), (IBig::ONE, IBig::ZERO));
    for (left, right) in pairs {
        effort::spend(4);
        if right < IBig::ZERO {
            if &left * &low.1 > -&right * &low.0 {
                low = (left, -right);
            }
        } else if left > IBig::ZERO || left.is_zero() && !right.is_zero() {
            return None;
        } else if -&left * &high.1 < &right * &high.0 {
            high = (-left, right);
        }
    }
    if &low.0 * &high.1 > &high.0 * &low.1 {
        return None;
    }
    let low = Rational::from_parts_signed(low.0, low.1);
    let high = if high.1.is_zero() {
        (&low + Rational::ONE) * Rational::from(2)
    } else {
        Rational::from_parts_signed(high.0, high.1)
    };
    Some(number::simplest_between(&low, &high))
}

/// A simple point near `stuck`, perhaps at infinity, at which the premises' closures all hold.
fn touching_point(stuck: &[f64], orthant: &Cone, premises: &[Atom]) -> Option<Weights> {
    let largest = stuck.iter().copied().fold(0.0, f64::max);
    [1e-2, 1e-3, 1e-4, 1e-5, 1e-6].into_iter().find_map(|tolerance| {
        let point: Vec<Rational> = stuck.iter().map(|x| number::near(x / largest, tolerance)).collect::<Option<_>>()?;
        let scale = number::integer_scale(point.iter());
        let point: Weights = point.iter().map(|x| (x * &scale).numerator().clone()).collect();
        let holds = |(index, form): &(usize, Form)| {
            let term = |(exponents, coefficient): &([u8; MOST_CORNERS], IBig)| {
                point
                    .iter()
                    .zip(exponents)
                    .fold(coefficient.clone(), |product, (x, power)| product * x.pow((*power).into()))
            };
            let value: IBig = form.terms().iter().map(term).sum();
            value.is_zero() || value > IBig::ZERO && premises[*index].relation != Relation::Eq
        };
        (orthant.forms.iter().all(holds) && !orthant.landmarks.contains(&point)).then_some(point)
    })
}

/// Fewer premises make a stronger theorem, and a quicker check.
fn without_spare_premises(mut subdivision: Subdivision) -> Subdivision {
    let mut used = Vec::new();
    for cell in &mut subdivision.cells {
        let Cell::Empty(weights) = cell else { continue };
        for (index, _) in weights {
            if !used.contains(index) {
                used.push(*index);
            }
            *index = used.iter().position(|known| known == index).unwrap_or_default();
        }
    }
    let premises = used.into_iter().map(|index| subdivision.premises[index].clone()).collect();
    Subdivision { premises, ..subdivision }
}
