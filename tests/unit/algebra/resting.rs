//! Linearized steps of stiff flows, and how far runs that come to rest can still move.

use super::pins::{Pins, intervals, sizes};
use super::samples::{bent, field, pin_set, plain, terms, vars};
use crate::algebra::Interval;
use crate::algebra::sets::{Decay, Linearization};

#[test]
fn a_linearized_step_holds_a_stiff_solution() {
    // x = 1/(1 + t), and y = e^(-1000t).
    let field = field("-x^2; -1000*y");
    let piece = Linearization::new(&field, &plain(&[(1.0, 0.0); 2])).step(Interval::point(0.0625)).unwrap().piece;
    let end = piece.end.ranges();
    assert!(end[0].contains(Interval::point(16.0 / 17.0)) && end[0].width() < 1e-3, "{end:?}");
    assert!(end[1].contains(Interval::point((-62.5f64).exp())) && end[1].width() < 1e-9, "{end:?}");
    // y falls at once, and is then 0.91 below its chord.
    assert!((0.91..1.2).contains(&piece.bulge[1]), "{:?}", piece.bulge);
}

#[test]
fn linearized_steps_keep_their_numbers() {
    Pins::check("algebra", "linearized_steps", |pins| {
        let (bent, point) = (bent(), plain(&[(-0.75, 0.0), (1.5, 0.0)]));
        for (rates, start, length) in [
            ("y - x^3; 200*(x - y)", &bent, Interval::point(0.03125)),
            ("y - x^3; 200*(x - y)", &point, Interval::new(0.03, 0.031)),
            ("y*u/9 - x; max(x, 0.3) - 3*y", &bent, Interval::new(0.01, 0.011)),
            ("-x^3/9; 2000*(x - y)", &plain(&[(1.0, 0.0); 2]), Interval::point(0.0625)),
            ("-x*y; 0", &bent, Interval::point(0.25)),
            ("1; -y/3", &point, Interval::point(0.25)),
            ("0; -y", &plain(&[(0.0, 0.0); 2]), Interval::point(0.25)),
            ("x^2; y", &bent, Interval::point(8.0)),
            ("-x; y^2", &point, Interval::point(1e30)),
            ("1/(x - 0.3); 1", &bent, Interval::point(0.01)),
        ] {
            match Linearization::new(&field(rates), start).step(length) {
                Some(step) => {
                    pin_set(pins, rates, &step.piece.end);
                    pins.row(format!("    bulge {} motion {}", sizes(&step.piece.bulge), sizes(&step.motion)));
                }
                None => pins.row(format!("{rates}: no step")),
            }
        }
        // As steps get longer, the box must grow more often, and first on the side that the run moves to.
        for (rate, start) in [("x^2", 1.0), ("-x^2", -1.0)] {
            let field = field(rate);
            let linearization = Linearization::new(&field, &plain(&[(start, 0.0)]));
            let step = |count: u32| linearization.step(Interval::point(f64::from(count) / 128.0));
            let bulges: Vec<f64> = (4..32).map_while(step).map(|step| step.piece.bulge[0]).collect();
            pins.row(format!("{rate}: bulges {}", sizes(&bulges)));
        }
    });
}

/// With no `plane`, by the Jacobian of the rates.
fn reach(rates: &str, plane: &str, sides: &[(f64, f64)]) -> Option<Vec<Interval>> {
    let (rates, vars) = (terms(rates), vars());
    let decay = match plane {
        "" => Decay::of_rates(&vars[..rates.len()], &rates),
        plane => Decay::towards(&terms(plane), &vars[..rates.len()], &vars[7..], &rates),
    };
    decay?.reach(&plain(sides))
}

#[test]
fn a_reach_holds_the_whole_way_to_rest() {
    // From 0.1, x falls to 0 and y moves by 0.15.
    for (rates, plane, way) in [("-2*x; 3*x", "x", [0.1, 0.15]), ("-2*x; 3*x - y", "", [0.1, 0.0375])] {
        let reach = reach(rates, plane, &[(0.1, 0.0), (0.0, 0.0)]).unwrap();
        let fits = |row: usize| (way[row]..1.0).contains(&reach[row].high()) && reach[row].low() == -reach[row].high();
        assert!(fits(0) && fits(1), "{reach:?}");
    }
}

#[test]
fn runs_that_may_not_come_to_rest_have_no_reach() {
    for (rates, plane) in [
        ("y; -x", ""),
        ("x/1000; -y", ""),
        ("x^2*20 - x; -y", ""),
        ("y - x; 1", ""),
        ("u - x; -y", ""),
        ("1; 0", ""),
        ("-x - sign(x - 0.05); -y", ""),
        ("-x; x + 0.001", "x"),
        ("-x; y", "x"),
        ("-x^2; 0", "x^2"),
        ("x*(2*u - 1); x", "x"),
        ("-x*y; -10*x", "x"),
        ("x*(max(0, min(y - 1, 3)) - 1); 1", "x"),
    ] {
        assert_eq!(reach(rates, plane, &[(0.1, 0.0), (0.1, 0.0)]), None, "{rates}");
    }
}

#[test]
fn reaches_keep_their_numbers() {
    Pins::check("algebra", "reaches", |pins| {
        for (rates, plane) in [
            ("y; -x - y - x^3/9; 0", ""),
            ("1; z - y; -3*z + y^2/99", ""),
            ("z - 1 - x; -y - x*y; 0", ""),
            ("-2; -y; 0", ""),
            ("y - x; 2*(x - y); (x - y)*z", "x - y"),
            ("-x*(2 + u/2); x*z - y; y + 2*x", "x; y"),
            ("-x; 1/3; -1", "x"),
            ("2*x^2 - x; -y; 0", "x; y"),
            ("3*x^2 - x; -y; 0", "x; y"),
            ("4*x^2 - x; -y; 0", "x; y"),
        ] {
            let found = reach(rates, plane, &[(0.05, 0.01), (-0.02, 0.01), (1.0, 0.01)]);
            pins.row(format!("{rates}: {}", found.map_or("none".into(), |reach| intervals(&reach))));
        }
    });
}

#[test]
fn every_term_of_a_plane_is_linear() {
    let (vars, rates) = (vars(), terms("-x; -y^2"));
    assert!(Decay::towards(&terms("x; y^2"), &vars[..2], &[], &rates).is_none());
}
