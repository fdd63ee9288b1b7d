//! Random polynomial automata in the plane, against a simulator that is written here, independently.

use fastrand::Rng;
use itertools::Itertools;

use super::{decide, one_of, seeds};
use crate::kernel::Outcome;
use crate::model::Place;
use crate::simulation::{FloatFormula, Layout};

const MONOMIALS: [(i32, i32); 8] = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (0, 3)];
const STEP: f64 = 0.002;
/// What the simulation may be off by.
const SLACK: f64 = 1e-4;

/// A coefficient for each monomial.
#[derive(Clone, Copy)]
struct Polynomial([f64; 8]);

impl Polynomial {
    fn random(rng: &mut Rng, terms: usize) -> Polynomial {
        let mut coefficients = [0.0; 8];
        for (monomial, coefficient) in coefficients.iter_mut().enumerate().take(terms) {
            if rng.usize(..3 + monomial) < 2 {
                *coefficient = one_of(rng, &[-2.0, -1.0, -1.0, -0.5, 0.5, 1.0]);
            }
        }
        Polynomial(coefficients)
    }

    fn at(&self, [x, y]: [f64; 2]) -> f64 {
        self.0.iter().zip(MONOMIALS).map(|(coefficient, (i, j))| coefficient * x.powi(i) * y.powi(j)).sum()
    }

    fn text(&self) -> String {
        self.0.iter().zip(MONOMIALS).map(|(coefficient, (i, j))| format!("({coefficient})*x^{i}*y^{j}")).join(" + ")
    }
}

/// A location, with its one jump to the other. Conditions say that their polynomial is at most 1.
struct Mode {
    flow: [Polynomial; 2],
    stay: Polynomial,
    guard: Polynomial,
    reset: Polynomial,
}

fn mode(rng: &mut Rng) -> Mode {
    let terms = one_of(rng, &[3, 3, 6, 8]);
    let mut flow = [0, 1].map(|_| Polynomial::random(rng, terms));
    // Without some damping, nearly every model would be unsafe.
    for (axis, rate) in flow.iter_mut().enumerate() {
        if rng.u8(..4) > 0 {
            rate.0[1 + axis] = -1.0;
        }
    }
    let mut guard = Polynomial::random(rng, 3);
    guard.0[0] = one_of(rng, &[1.0, 1.5, 3.0]);
    Mode { flow, stay: Polynomial::random(rng, 3), guard, reset: Polynomial::random(rng, 3) }
}

fn runge_kutta(mode: &Mode, state: [f64; 2]) -> [f64; 2] {
    let slope = |along: [f64; 2], share: f64| {
        mode.flow.map(|rate| rate.at([0, 1].map(|axis| state[axis] + share * STEP * along[axis])))
    };
    let first = slope([0.0; 2], 0.0);
    let second = slope(first, 0.5);
    let third = slope(second, 0.5);
    let fourth = slope(third, 1.0);
    [0, 1].map(|axis| state[axis] + STEP / 6.0 * (first[axis] + 2.0 * second[axis] + 2.0 * third[axis] + fourth[axis]))
}

#[derive(Clone, Copy)]
struct Sample {
    location: usize,
    state: [f64; 2],
    has_just_entered: bool,
}

/// The states of a random run.
fn simulate(modes: &[Mode; 2], rng: &mut Rng) -> Vec<Sample> {
    let start = [0, 1].map(|_| [0.0, 0.5, rng.f64() / 2.0][rng.usize(..3)]);
    let eagerness = one_of(rng, &[0.0, 0.002, 0.1]);
    let may_stay = |location: usize, state| modes[location].stay.at(state) < 1.0 - SLACK;
    if !may_stay(0, start) {
        return Vec::new();
    }
    let mut run = vec![Sample { location: 0, state: start, has_just_entered: true }];
    while let Some(&Sample { location, state, .. }) = run.last()
        && run.len() < 3000
        && state.iter().all(|value| value.abs() < 6.0)
    {
        let mode = &modes[location];
        let flowed = runge_kutta(mode, state);
        let jumped = [mode.reset.at(state), state[1]];
        let can_jump = mode.guard.at(state) < 1.0 - SLACK && may_stay(1 - location, jumped);
        let can_flow = may_stay(location, flowed);
        if can_jump && (!can_flow || rng.f64() < eagerness) {
            run.push(Sample { location: 1 - location, state: jumped, has_just_entered: true });
        } else if can_flow {
            run.push(Sample { location, state: flowed, has_just_entered: false });
        } else {
            break;
        }
    }
    run
}

fn location_text(index: usize, Mode { flow, stay, guard, reset }: &Mode) -> String {
    let [x, y, stay, guard, reset] = [&flow[0], &flow[1], stay, guard, reset].map(Polynomial::text);
    let other = 1 - index;
    format!(
        "location l{index} {{ flow x' = {x}, y' = {y}; stay {stay} <= 1; }}\n\
        jump l{index} -> l{other} when {guard} <= 1 do x := {reset};"
    )
}

#[test]
fn no_simulated_run_leaves_what_was_called_safe() {
    let (mut decided, mut states) = ([0, 0], 0);
    for mut rng in seeds(16) {
        let modes = [mode(&mut rng), mode(&mut rng)];
        let runs = (0..30).flat_map(|_| simulate(&modes, &mut rng)).collect_vec();
        // The bound is near what the runs reach, on one side or the other.
        let (terms, mut measure) = (one_of(&mut rng, &[3, 6]), Polynomial([0.0; 8]));
        while measure.0[1..].iter().all(|coefficient| *coefficient == 0.0) {
            measure = Polynomial::random(&mut rng, terms);
        }
        let highest = runs.iter().map(|sample| measure.at(sample.state)).fold(-1.0, f64::max);
        let bound = ((highest + one_of(&mut rng, &[-0.1, -0.004, 0.02, 0.5, 2.0])) * 1000.0).round() / 1000.0;
        let body = modes.iter().enumerate().map(|(index, mode)| location_text(index, mode)).join("\n");
        let measured = measure.text();
        let guess = Polynomial::random(&mut rng, 6).text();
        let text = format!(
            "var x, y;\nautomaton a {{\n{body}\n}}\ninit at(l0) & 0 <= x <= 1/2 & 0 <= y <= 1/2;\n\
            safe {measured} <= {bound};\nhint {measured} <= {bound};\nhint {guess} <= 1;"
        );
        let Some((safe, assistant)) = decide(&text, 1500) else { continue };
        decided[usize::from(safe)] += 1;
        let proof = assistant.session().proof();
        if let Some(Outcome::Safe(safety)) = proof.outcome() {
            let layout = Layout::of(proof.model());
            let invariant = [0, 1]
                .map(|location| FloatFormula::new(&Place::exactly(&[location]).specialize(safety.invariant()), layout));
            for Sample { location, state, has_just_entered } in &runs {
                assert!(measure.at(*state) <= bound + SLACK, "{state:?} is unsafe in\n{text}");
                assert!(
                    !has_just_entered || invariant[*location].margin(state) > -SLACK,
                    "{state:?} is outside the invariant of\n{text}"
                );
            }
            states += runs.len();
        }
    }
    println!("{} unsafe and {} safe, with {states} states inside", decided[0], decided[1]);
    assert!(decided.iter().all(|count| *count > 0) && states > 0, "{decided:?}");
}
