//! Linear forms along affine flows, and the rough bounds that they rest on.

use super::pins::{Pins, intervals, sizes, values};
use super::samples::{form, mapped, plain, system};
use crate::algebra::Interval;
use crate::algebra::sets::{Adjoint, Ball, Growth};

#[test]
fn a_direction_holds_a_decay_and_all_that_follows() {
    let (system, start) = (system("1 - x; 0"), plain(&[(3.0, 0.0), (5.0, 0.0)]));
    let adjoint = Adjoint::new(&system, &start, &system.bounds(&[3.0, 5.0], f64::INFINITY).unwrap(), 0.5, 4);
    let mut direction = adjoint.direction(&form(&[1.0, -1.0], Interval::point(4.0)));
    for step in 0..20 {
        adjoint.advance(&mut direction);
        let truth = |part: usize| Interval::point(2.0 * (-f64::from(step) / 2.0 - part as f64 / 16.0).exp());
        for (part, range) in direction.ranges(8).into_iter().enumerate() {
            let truth = truth(part).hull(truth(part + 1));
            assert!(range.contains(truth) && range.width() < 1.1 * truth.width(), "{range:?} {truth:?}");
        }
        let rest = adjoint.rest(&direction);
        assert!(rest.contains(truth(8).hull(Interval::ZERO)) && rest.width() < 5.0 * truth(8).high(), "{rest:?}");
    }
}

#[test]
fn directions_keep_their_numbers() {
    Pins::check("algebra", "directions", |pins| {
        let mut slanted = mapped(&plain(&[(0.0, 0.0); 3]), "1 + u/3 - w/5; u/7 - 2; 3 + w/9");
        slanted.widen(&[0.01, 0.02, 0.03]);
        let origin = plain(&[(0.0, 0.0); 3]);
        // With bounds that are far too large, the errors that they multiply make up the whole range.
        for (rates, start, bound, step) in [
            ("y - x/3; z - 2*x - 1; 0", &slanted, 9.0, 0.5),
            ("y - w/3; u - 2*x - y; x - z", &slanted, 9.0, 0.5),
            ("y - w/3; u - 2*x - y; x - z", &origin, 9.0, 1.0),
            ("y - x/3; z - 2*x; 0", &origin, 1e15, 0.5),
            ("y; -x; 0", &origin, 1.0, 12.0),
            ("0; 0; 0", &origin, 1e15, 0.5),
            ("0; 0; 0", &plain(&[(-1.0, 0.0), (-0.5, 0.0), (0.0, 0.0)]), 1.0, 0.5),
            ("1e-30; 0; 0", &plain(&[(3.0, 0.0), (0.0, 0.0), (0.0, 0.0)]), 4.0, 0.5),
            ("u; 0; 0", &origin, 0.0, 0.5),
            ("0; 0; 0", &origin, 0.0, 0.5),
        ] {
            let system = system(rates);
            let adjoint = Adjoint::new(&system, start, &[bound, 2.0 * bound, 3.0 * bound], step, 4);
            let mut direction = adjoint.direction(&form(&[-1.0, 2.0, 0.5], Interval::ZERO));
            (0..3).for_each(|_| adjoint.advance(&mut direction));
            pins.row(format!(
                "{rates}: {} rest {}",
                values(direction.vector()),
                intervals(&[adjoint.rest(&direction)])
            ));
            pins.row(format!("    halves {}", intervals(&direction.ranges(2))));
            pins.row(format!("    last eighths {}", intervals(&direction.ranges(8)[5..])));
        }
    });
}

#[test]
fn a_row_that_is_not_read_may_have_no_bound() {
    let (system, start) = (system("-x; 1"), plain(&[(1.0, 0.0), (0.0, 0.0)]));
    let adjoint = Adjoint::new(&system, &start, &[1.0, f64::INFINITY], 0.5, 4);
    let mut direction = adjoint.direction(&form(&[1.0], Interval::ZERO));
    adjoint.advance(&mut direction);
    assert!(Interval::new(0.5, 1.1).contains(direction.ranges(1)[0]));
}

#[test]
fn rough_bounds_keep_their_numbers() {
    Pins::check("algebra", "growth", |pins| {
        for rates in [
            "-3*x + y; -2*y - x/5 + 1; 0",
            "x/7 + 4*y; -x + u/3; -2",
            "z - x; 30*x - y/2; 1 + sqrt(2)",
            "y; -40*x - y/4; y - z + w",
            "1000*y - x; -y; 5*y - 2*z + sqrt(2)*z",
            "y; z; -x - 3*y - 3*z",
            "x; y/9; x/100000 - z",
            "y; -x; 0",
        ] {
            let system = system(rates);
            pins.row(format!("{rates}: pace {}", sizes(&[system.pace()])));
            for horizon in [0.25, 7.0, 300.0, f64::INFINITY] {
                let bounds = system.bounds(&[1.0, 2.0, 3.0], horizon).map_or("none".into(), |bounds| sizes(&bounds));
                let errors = [0.5, 0.25, 2.0].map(|radius| Ball { middle: 9.0, radius });
                let spread = |growth: Growth| sizes(&Vec::from_iter(growth.spread(growth.size(&errors), horizon)));
                let spread = Growth::new(&system, horizon).map_or("none".into(), spread);
                pins.row(format!("    to {horizon} bounds {bounds} spread {spread}"));
            }
        }
        let (still, zeros) = (system("-x; 0*y + 1/3"), [0.0; 2]);
        let growth = Growth::new(&still, 1.0).unwrap();
        pins.row(format!("from zero: {}", sizes(&still.bounds(&zeros, 0.0).unwrap())));
        pins.row(format!(
            "no error: {} {}",
            sizes(&[growth.size(&[Ball::ZERO; 2])]),
            sizes(&Vec::from_iter(growth.spread(0.0, 0.0)))
        ));
    });
}

#[test]
fn growth_is_known_only_for_its_own_flow_and_time() {
    let growth = Growth::new(&system("y; 1; 2"), 3.0).unwrap();
    assert!(growth.fits(&system("y - 1; 5; 0")) && !growth.fits(&system("2*y; 1; 2")));
    assert_eq!([0, 1, 2].map(|row| growth.is_apart(row)), [false, false, true]);
    assert!(!Growth::new(&system("-x; -y"), 1.0).unwrap().is_apart(0));
    // An error of 1 in y has moved x by 3.
    let errors = growth.size(&[Ball::ZERO, Ball { middle: 0.0, radius: 1.0 }, Ball::ZERO]);
    assert!((3.0..1e4).contains(&growth.spread(errors, 3.0).next().unwrap()));
    assert!(growth.spread(errors, 3.1).all(f64::is_infinite));
}
