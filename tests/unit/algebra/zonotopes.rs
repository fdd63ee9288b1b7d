//! Each operation on a set: what it must hold, and its numbers.

use std::sync::Arc;

use super::pins::{Pins, intervals, sizes, values};
use super::samples::{bent, exact, factored, form, holds, mapped, pin_form, pin_set, plain, system, third};
use crate::algebra::sets::{AffineFlow, Ball, Basis, Form, Region, Zonotope};
use crate::algebra::{Interval, Rational};

#[test]
fn a_ball_holds_its_interval() {
    let ball = Ball { middle: -1.0, radius: 1e-17 };
    assert!(ball.magnitude() > 1.0 && ball.magnitude() < 1.00001);
    for range in [third(), Interval::new(-1e-20, 1.0), Interval::new(-3.0, -0.1)] {
        let again = Ball::from(range).interval();
        assert!(again.contains(range) && range.widened(1e-15).contains(again), "{again:?}");
    }
    assert_eq!(Ball::from(Interval::new(0.0, f64::INFINITY)).interval(), Interval::WHOLE);
    assert_eq!(Ball::point(f64::INFINITY).interval(), Interval::WHOLE);
}

#[test]
fn a_basis_has_each_monomial_once() {
    let basis = Basis::new(2, 4);
    assert_eq!((basis.size(), basis.of_degree(0), basis.of_degree(3)), (15, 0..1, 6..10));
    let squares: Vec<&[usize]> = (0..20).filter(|at| basis.is_square(*at)).map(|at| basis.monomial(at)).collect();
    assert_eq!(squares, [&[][..], &[0, 0], &[1, 1], &[0, 0, 0, 0], &[0, 0, 1, 1], &[1, 1, 1, 1]]);
    assert_eq!([Basis::new(0, 5).size(), Basis::new(3, 0).size()], [1, 4]);
    assert_eq!([Basis::cost(2, 4).round(), Basis::cost(3, 2).round()], [70.0, 28.0]);
}

#[test]
fn a_range_allows_for_what_cancels() {
    // In floats, 1e16 + 1 - 1e16 is 0.
    let set = plain(&[(1e16, 0.0), (1.0, 0.0), (-1e16, 0.0)]);
    let range = set.range(&form(&[1.0, 1.0, 1.0], Interval::ZERO));
    assert!(holds(range, &Rational::ONE) && range.width() < 100.0, "{range:?}");
    let image = mapped(&set, "x + y + z; x*y + y*z + y^2; y");
    assert!(image.ranges().iter().all(|range| holds(*range, &Rational::ONE) && range.width() < 200.0), "{image:?}");
    let tenth = form(&[0.1], Interval::ZERO);
    let rest = Form::combination(&[(3.0, &tenth), (-0.3, &form(&[1.0], Interval::ZERO))], &[Interval::point(1e16)]);
    let truth = (exact(0.1) * exact(3.0) - exact(0.3)) * exact(1e16);
    assert!(holds(plain(&[(1e16, 0.0)]).range(&rest), &truth), "{rest:?}");
}

#[test]
fn a_set_that_is_not_a_number_is_not_finite() {
    let finite = [1e99, 1e101, f64::INFINITY, f64::NAN].map(|radius| plain(&[(0.0, 1.0), (0.0, radius)]).is_finite());
    assert_eq!(finite, [true, false, false, false]);
    let [sound, broken] = [1.0, f64::NAN].map(|radius| plain(&[(0.0, radius)]));
    assert!(!Zonotope::sweep(&[(0.0, &sound), (0.5, &broken), (1.0, &sound)]).is_finite());
}

#[test]
fn sets_and_their_ranges_keep_their_numbers() {
    Pins::check("algebra", "ranges", |pins| {
        let wide = |low: f64| Interval::new(low, low + 0.25);
        let rows = [
            (wide(1.0), vec![(0, wide(-2.0))]),
            (third(), vec![(1, wide(0.5))]),
            (wide(-3.0), vec![(1, third()), (2, wide(4.0))]),
        ];
        pin_set(pins, "affine", &Zonotope::affine(Arc::new(Basis::new(3, 1)), &rows));
        let (set, slanted) = (bent(), form(&[3.0, -2.0], wide(-1.0)));
        pin_set(pins, "bent", &set);
        pins.row(format!("box: {} within {}", intervals(&set.ranges()), sizes(&set.magnitudes())));
        let forms = [slanted.clone(), form(&[-1.0, -0.5], third()), form(&[0.0, -2.0], wide(0.0)), form(&[], third())];
        pins.row(format!("forms: {}", intervals(&forms.each_ref().map(|form| set.range(form)))));
        let thin = plain(&[(-3.0, 0.0), (1.0, 0.0)]).range(&form(&[1.0, 3.0], Interval::ZERO));
        pins.row(format!("thin: {} spread {}", intervals(&[thin]), sizes(&[slanted.spread(&[0.0, 0.0])])));
        let huge = [Interval::point(1e15), Interval::point(-3e15)];
        pin_form(pins, "combined", &Form::combination(&[(0.3, &forms[0]), (-0.7, &forms[1])], &huge));

        let later = mapped(&set, "x + y/2; y - x/3");
        pins.row(format!("deformation: {}", sizes(&set.deformation(&later))));
        let region = Region::between(&Region::of(&set), &Region::of(&later), &[0.01, 0.02]);
        pins.row(format!("region: {}", intervals(&forms.each_ref().map(|form| region.range(form)))));
        for level in [-0.2, -0.5, -0.56, -0.6, -2.0] {
            let sides = [form(&[1.0, -0.3], Interval::point(level)), form(&[-4.0, -0.1], Interval::point(0.5))];
            let (height, mix) = Region::of(&set).lowest_mix(&sides[0], &sides[1]);
            pin_form(pins, &format!("mix at {}", values(&[height])), &mix);
        }
    });
}

#[test]
fn changes_to_rows_keep_their_numbers() {
    Pins::check("algebra", "rows", |pins| {
        let mut edited = |label: &str, edit: &dyn Fn(&mut Zonotope)| {
            let mut set = bent();
            edit(&mut set);
            pin_set(pins, label, &set);
        };
        edited("untied", &|set| set.untie_row(1));
        edited("set", &|set| set.set_row(0, Ball { middle: 2.0, radius: 0.5 }));
        edited("widened", &|set| set.widen(&[-0.5, 0.0]));
        edited("fixed", &|set| set.fix_slack(0.003));
        edited("kept", &|set| set.keep_row(1, &factored(2, &[(1.0, 2.0), (3.0, 4.0)])));
    });
    let mut point = plain(&[(1.0, 0.0), (0.0, 1e-120)]);
    point.fix_slack(0.0);
    assert_eq!(point.generator_count(), 0);
}

/// The sets of a flow with an input, which leaves generators that turn from one to the next.
fn fan(rates: &str, length: f64, steps: usize) -> Vec<Zonotope> {
    let system = system(rates);
    let (mut flow, start) = (AffineFlow::new(&system), plain(&vec![(0.5, 0.125); system.rows.len()]));
    let next = |set: &Zonotope| Some(flow.piece(&flow.expand(set), Interval::point(length))?.end);
    std::iter::successors(Some(start), next).take(steps + 1).collect()
}

#[test]
fn cuts_and_sweeps_keep_their_numbers() {
    Pins::check("algebra", "cuts", |pins| {
        let (first, slanted) = (bent(), form(&[1.0, -0.4], Interval::new(-0.01, 0.02)));
        let [middle, last] = ["x + 0.2 - y/9; y - 0.1 + u/30", "x + 0.3 + y/9; y - 0.4"].map(|map| mapped(&first, map));
        let swept = Zonotope::sweep(&[(0.0, &first), (0.4, &middle), (1.0, &last)]);
        pin_set(pins, "swept", &swept);
        let ends = [plain(&[(-1.0, 0.0), (5.0, 0.0), (0.0, 0.0)]), plain(&[(-3.0, 0.0), (5.0, 0.0), (0.0, 0.0)])];
        pin_set(pins, "a segment", &Zonotope::sweep(&[(0.0, &ends[0]), (1.0, &ends[1])]));
        let between = plain(&[(-2.0, 0.0), (5.5, 0.0), (0.0, 0.0)]);
        pin_set(pins, "a detour", &Zonotope::sweep(&[(0.0, &ends[0]), (0.9, &between), (1.0, &ends[1])]));
        for (label, allowed, spared) in [
            ("by a plane", Interval::point(0.6), [false, false]),
            ("by a strip", Interval::new(0.5, 0.6), [false, true]),
            ("by a wide strip", Interval::new(-5.0, 5.0), [false, false]),
        ] {
            pin_set(pins, label, &swept.cut(&slanted, allowed, &spared));
        }
    });
}

#[test]
fn reductions_keep_their_numbers() {
    Pins::check("algebra", "reductions", |pins| {
        for (rates, length, steps, spared, most) in [
            ("y - x/3; u - 2*x", 0.125, 12, 0, 10),
            ("y - x/3; u - 2*x", 0.75, 14, 3, 4),
            ("y + w; z - y; u - x - z", 0.5, 9, 0, 17),
            ("u - x; -y; 0", 0.25, 8, 2, 8),
            ("u; -u; w", 0.25, 6, 0, 8),
        ] {
            let set = fan(rates, length, steps).pop().unwrap();
            let mut reduced = set.clone();
            reduced.reduce(spared, most);
            for along in [[1.0, 0.0, 0.0], [1.0, 1.0, -1.0], [-1.0, 3.0, 0.5]] {
                let along = form(&along[..set.size()], Interval::ZERO);
                assert!(reduced.range(&along).widened(1e-8).contains(set.range(&along)), "{rates}");
            }
            pin_set(pins, rates, &reduced);
        }
    });
    // A few more than were asked for are not worth the work.
    let counts = [17, 18, 19].map(|count| {
        let mut set = plain(&[(0.0, 0.0)]);
        for _ in 0..count {
            set.widen(&[1.0]);
            set.fix_slack(0.0);
        }
        set.reduce(0, 16);
        set.generator_count()
    });
    assert_eq!(counts, [17, 18, 18]);
}

/// The set of these terms in inputs alone, with slack.
fn spanned(terms: &str, slack: f64) -> Zonotope {
    let mut set = mapped(&plain(&[(0.0, 0.0); 2]), terms);
    set.widen(&[slack; 2]);
    set
}

#[test]
fn containment_counts_the_centre_the_generators_and_the_slack() {
    let outer = spanned("u + w/2; u - w/2", 0.1);
    for (inner, slack, is_inside) in [
        ("u + w/2; u - w/2", 0.09, true),
        ("u + w/2; u - w/2", 0.11, false),
        ("-1.09*u; -1.09*u", 0.0, true),
        ("-1.11*u; -1.11*u", 0.0, false),
        ("0.6*u - 0.49*w; 0.6*u - 0.49*w", 0.0, true),
        ("0.6*u - 0.51*w; 0.6*u - 0.51*w", 0.0, false),
        ("1.5*u; 0.5*u", 0.09, true),
        ("1.65*u; 0.35*u", 0.0, false),
        ("u + 0.05; u - 0.05", 0.04, true),
        ("u + 0.07; u", 0.04, false),
        ("u; u - 0.07", 0.04, false),
    ] {
        assert_eq!(outer.contains(&spanned(inner, slack), &[0, 1]), is_inside, "{inner} and {slack}");
    }
    assert!(!outer.contains(&factored(1, &[(0.0, 0.01); 2]), &[0, 1]));
}

#[test]
fn a_row_is_left_out_of_containment_only_if_it_is_free_and_the_same() {
    let square = |radius: f64, slack: f64| {
        let mut set = factored(1, &[(1.0, 0.5), (2.0, radius)]);
        set.widen(&[0.0, slack]);
        set
    };
    assert!(square(0.5, 0.0).contains(&square(0.5, 0.0), &[0, 1]));
    assert!(!square(0.5, 0.0).contains(&square(0.5, 0.1), &[0, 1]));
    assert!(!square(0.5, 0.0).contains(&square(0.25, 0.0), &[0, 1]));
    let mut tied = square(0.5, 0.1);
    tied.fix_slack(0.0);
    assert!(!square(0.5, 0.0).contains(&tied, &[0, 1]));
    // The diagonal does not hold an axis.
    let [mut diagonal, mut axis] = [spanned("u; u", 0.0), spanned("u/2; 0", 0.0)];
    diagonal.widen(&[0.01, 0.01]);
    axis.set_row(1, Ball::ZERO);
    assert!(!diagonal.contains(&axis, &[0, 1]));
}

/// The least margin that lets one set hold the other, by bisection of its logarithm.
fn least_margin(outer: &Zonotope, inner: &Zonotope) -> f64 {
    let fits = |margin: f64| {
        let mut outer = outer.clone();
        outer.widen(&[margin, 3.0 * margin, margin / 2.0]);
        outer.contains(inner, &[0, 1, 2][..outer.size()])
    };
    let halve = |(low, high): (f64, f64), _| match (low * high).sqrt() {
        middle if fits(middle) => (low, middle),
        middle => (middle, high),
    };
    (0..22).fold((1e-20, 100.0), halve).1
}

#[test]
fn containment_keeps_its_numbers() {
    Pins::check("algebra", "containment", |pins| {
        for rates in ["y - x/3; u - 2*x", "y + w; z - y; u - x - z"] {
            let sets = fan(rates, 0.5, 6);
            for (outer, inner) in [(6, 5), (4, 6), (6, 6)] {
                let least = least_margin(&sets[outer], &sets[inner]);
                pins.row(format!("{rates}: step {outer} holds step {inner} with {least:.3e}"));
            }
        }
        for inner in ["-0.75*u; -0.75*u", "0.75*u; 0.75*u"] {
            let least = least_margin(&spanned("u; u", 0.0), &spanned(inner, 0.0));
            pins.row(format!("{inner}: rounding alone takes {least:.3e}"));
        }
    });
}
