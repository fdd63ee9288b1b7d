//! Ranges and regions of random timed automata, against `verify`.

use std::time::Duration;

use fastrand::Rng;

use super::{decide, one_of, seeds};
use crate::Assistant;

const LIMIT: Duration = Duration::from_secs(20);

/// Three locations in a row, with bounds that are numbers or parameters.
fn automaton(rng: &mut Rng) -> String {
    let mut bound = || one_of(rng, &["p", "q", "p + q", "2", "3", "2*p"]);
    let bounds: Vec<&str> = (0..5).map(|_| bound()).collect();
    let [upper, lower] = [one_of(rng, &["<", "<="]), one_of(rng, &[">", ">="])];
    let rate = one_of(rng, &["y' = 1", "y' = -2", "1 <= y' <= 2"]);
    format!(
        "param p in [0, 4]; param q in [0, 4]; var x, y;
        automaton a {{
            location one {{ flow x' = 1, y' = 1; stay x {upper} {}; }}
            location two {{ flow x' = 1, {rate}; stay x <= {}; }}
            location three {{ flow x' = 1, y' = -1; stay x {upper} {}; }}
            jump one -> two when x {lower} {} do x := 0;
            jump two -> three when x >= {} do x := 0;
        }}
        init at(one) & x = 0 & y = 0;",
        bounds[0], bounds[1], bounds[2], bounds[3], bounds[4]
    )
}

fn is_safe(text: &str) -> bool {
    decide(text, 20_000).unwrap_or_else(|| panic!("undecided: {text}")).0
}

#[test]
fn a_point_of_a_region_has_its_verdict() {
    for mut rng in seeds(6) {
        let (system, property) = (automaton(&mut rng), format!("{} <= y <= {}", rng.i32(-4..0), rng.i32(2..6)));
        let answer =
            Assistant::from_text("m.ha", &format!("{system} safe {property};")).unwrap().synthesize(LIMIT).unwrap();
        let [safe, violating] = answer.regions().unwrap();
        for _ in 0..4 {
            let point = format!("assume p = {}/2 & q = {}/2;", rng.u32(0..=8), rng.u32(0..=8));
            let holds = |claim: &str| {
                is_safe(&format!("param p, q; automaton a {{ location l {{ }} }} {point} init true; safe {claim};"))
            };
            let verdict = is_safe(&format!("{system} {point} safe {property};"));
            assert_eq!([holds(&safe), holds(&violating)], [verdict, !verdict], "{system} {point} {property}\n{answer}");
        }
    }
}

#[test]
fn a_range_is_neither_too_narrow_nor_too_wide() {
    for mut rng in seeds(6) {
        let system = automaton(&mut rng);
        let answer = Assistant::from_text("m.ha", &system).unwrap().range("y", LIMIT).unwrap();
        let [low, high] = answer.proven().map(|end| end.unwrap_or_else(|| panic!("{system}\n{answer}")));
        let keeps = |from: f64, to: f64| is_safe(&format!("{system} safe {from} <= y <= {to};"));
        assert_eq!(
            [keeps(low, high), keeps(low + 0.001, high), keeps(low, high - 0.001)],
            [true, false, false],
            "{system}\n{answer}"
        );
    }
}
