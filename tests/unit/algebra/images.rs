//! The images of sets under maps, and the linear forms that enclose terms.

use super::pins::Pins;
use super::samples::{bent, exact, factored, holds, mapped, pin_form, pin_set, plain, tape};
use crate::algebra::{Interval, number};

#[test]
fn smooth_images_keep_their_numbers() {
    Pins::check("algebra", "smooth_images", |pins| {
        for terms in [
            "x*y - 1/3; y^2",
            "x^3*y^2 - x; sqrt(2)*x + pi^2 - 1",
            "sin(x - y); exp(-x*y)",
            "1/(x + 2); sqrt(x + 1)*ln(2 - y)",
            "(x - y)*u + w*y + x; u*(1 + sqrt(2)) + w^2",
        ] {
            pin_set(pins, terms, &mapped(&bent(), terms));
        }
        let arc = factored(5, &[(-0.5, 0.25)]);
        pin_set(pins, "degree 5", &mapped(&mapped(&arc, "x^3 - x^2"), "x^2 + atan(x)"));
        // Here rounding is all the slack that there is.
        for terms in ["-x/3 - 1/7; x*y", "-3*x; -5", "x^2 - y; cos(y)", "0; x"] {
            pin_set(pins, &format!("{terms} at a point"), &mapped(&plain(&[(-0.75, 0.0), (-1.5, 0.0)]), terms));
        }
        pin_set(pins, "within the degree", &mapped(&factored(2, &[(-0.5, 0.25), (1.0, -2.0)]), "x*y; -y^2/3"));
    });
}

#[test]
fn rough_images_keep_their_numbers() {
    Pins::check("algebra", "rough_images", |pins| {
        for terms in [
            "max(x, 0.3); min(y, -x - 0.3)",
            "max(x, -5) + min(y, 5); max(y, 5) + min(x, -5)",
            "abs(x - 0.33)*y; sign(x - 0.3) + floor(y)",
            "if x >= 0.3 then y else 2*x; if x < 9 then y else x",
            "floor(20*x); floor(x + 0.7)",
            "if x > 9 then y else x^2; max(x*y, -0.18)",
        ] {
            pin_set(pins, terms, &mapped(&bent(), terms));
        }
        pin_set(pins, "on the corner", &mapped(&plain(&[(0.0, 0.0)]), "max(x, 0); sign(x); if x >= 0 then 1 else 3"));
    });
}

#[test]
fn forms_keep_their_numbers() {
    Pins::check("algebra", "forms", |pins| {
        let sides = [Interval::new(0.5, 0.75), Interval::new(-2.0, -1.0)];
        for term in [
            "x/3 - y + 2*u - 1",
            "x^2*y",
            "y^2 + u*y",
            "abs(x - 0.6) + y",
            "1/(x - 0.6)",
            "max(x - 0.5, 0)",
            "min(x - 0.75, 0)",
        ] {
            pin_form(pins, term, &tape(2, term).form(&sides));
        }
        pin_form(pins, "with no slope", &tape(1, "sqrt(x)").form(&[Interval::ZERO]));
        pin_form(pins, "far away", &tape(1, "x/3").form(&[Interval::point(1e17)]));
    });
}

#[test]
fn a_form_holds_its_term_at_every_corner() {
    let form = tape(2, "x^2*y - x/3").form(&[Interval::new(0.5, 0.75), Interval::new(-2.0, -1.0)]);
    for (x, y) in [(0.5, -2.0), (0.5, -1.0), (0.75, -2.0), (0.75, -1.0)] {
        let truth = exact(x * x * y) - exact(x) * number::ratio(1, 3);
        let range = plain(&[(x, 0.0), (y, 0.0)]).range(&form);
        assert!(holds(range, &truth) && range.width() < 0.5, "{range:?}");
    }
}

#[test]
fn a_term_with_no_value_has_no_finite_image() {
    for term in ["1/x", "sqrt(x)", "ln(x)", "max(1/x, 0)"] {
        assert!(!mapped(&factored(2, &[(0.25, 0.5)]), term).is_finite(), "{term}");
    }
}

#[test]
fn a_map_is_affine_only_if_each_term_is() {
    assert!(tape(2, "x + u; y/3 - 1").is_affine() && !tape(2, "x + u; x*y").is_affine());
}
