//! Which runs that the kernel has not validated are worth calling `likely-unsafe`.

use crate::algebra::{Value, number};
use crate::kernel::Leg;
use crate::model::{Edge, State};
use crate::search::is_convincing;
use crate::unit_tests::support::model;

/// In the only location. Values have spaces between them.
fn leg(start: &str, duration: &str, end: &str, jumps: bool) -> Leg {
    let values = |text: &str| text.split(' ').map(|word| Value::from(number::parse(word).unwrap())).collect::<Vec<_>>();
    let first = Leg::instant(State { locations: vec![0], values: values(start) });
    Leg { duration: values(duration).remove(0), end: values(end), edge: jumps.then(|| Edge(vec![(0, 0)])), ..first }
}

fn stone(stay: &str, safe: &str, legs: &[Leg]) -> bool {
    let text = format!(
        "var y, v; automaton a {{ location m {{ flow y' = v, v' = -2; stay {stay}; }} jump m -> m when y = 0 & v < 0 do v := -2*v; }}
         init y = 0 & v = 2; safe {safe};"
    );
    is_convincing(&model(&text), legs)
}

#[test]
fn a_run_must_obey_the_model_with_room_to_spare() {
    let fall = [leg("0 2", "1.75", "0.4375 -1.5", false)];
    assert!(stone("y <= 2", "v >= -1", &fall));
    for stay in ["y < 1", "y <= 1", "y <= 0.9", "y <= 0.9999999999"] {
        assert!(!stone(stay, "v >= -1", &fall), "{stay}");
    }
    assert!(!stone("y <= 2", "v >= -1.4999999999", &fall));
    assert!(!stone("y <= 2", "v >= -1", &[leg("0 2", "1.75", "0.5 -1.5", false)]));
    assert!(!stone("y <= 9", "v >= -1", &[leg("1 2", "1.75", "1.4375 -1.5", false)]));
}

#[test]
fn a_jump_must_be_taken_at_a_crossing_and_do_what_it_says() {
    let bounce =
        |time, end, after| stone("y >= 0", "v <= 3", &[leg("0 2", time, end, true), leg(after, "0", after, false)]);
    assert!(bounce("2", "0 -2", "0 4"));
    assert!(!bounce("2", "0 -2", "0 5"));
    assert!(!bounce("1.9", "0.19 -1.8", "0.19 3.6"));
}

#[test]
fn a_parameter_may_not_change_however_small_it_is() {
    let model = model(
        "param k; assume k > 0; var x; automaton a { location m { } jump m -> m do x := 1; } init x = 0; safe x <= 0;",
    );
    let run = |after: &str| [leg("1e-12 0", "0", "1e-12 0", true), leg(after, "0", after, false)];
    assert!(is_convincing(&model, &run("1e-12 1")));
    assert!(!is_convincing(&model, &run("2e-12 1")));
}
