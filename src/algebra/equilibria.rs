//! Guesses at the planes on which a vector field vanishes. Whoever uses one checks it.

use super::{Poly, Rational, Var, ideal};

const MOST_TRIES: usize = 200;
const MOST_PLANES: usize = 4;

/// Lists of linear terms whose common zeros are equilibria, and more than one point. `moving` has each variable
/// with its rate.
pub fn planes(moving: &[(Var, &Poly)]) -> Vec<Vec<Poly>> {
    let mut found: Vec<Vec<Poly>> = Vec::new();
    let mut pending = std::collections::VecDeque::from([Vec::new()]);
    for _ in 0..MOST_TRIES {
        let Some(plane) = pending.pop_front() else { break };
        let holds_on_plane = |term: &Poly| ideal::divide(term, &plane).1.is_zero();
        if plane.len() == moving.len() || found.iter().any(|known| known.iter().all(holds_on_plane)) {
            continue;
        }
        let mut rests: Vec<Poly> = moving.iter().map(|(_, rate)| ideal::divide(rate, &plane).1).collect();
        rests.retain(|rest| !rest.is_zero());
        let Some(simplest) = rests.into_iter().min_by_key(|rest| (!rest.is_linear(), rest.terms().len())) else {
            found.push(plane);
            continue;
        };
        // A linear rate must vanish as it is. Any other may do so with one of its variables.
        let vars = moving.iter().map(|(var, _)| *var).filter(|var| simplest.mentions(|other| other == *var));
        let mut terms: Vec<Poly> = vars.map(|var| ideal::divide(&var.into(), &plane).1).collect();
        if simplest.is_linear() && !terms.is_empty() {
            terms = vec![simplest];
        }
        for term in terms.into_iter().filter(|term| term.as_constant().is_none()) {
            pending.push_back(narrowed(&plane, &term));
        }
    }
    found.truncate(MOST_PLANES);
    found
}

/// In reduced echelon form, as terms that are nearly parallel would blur every matrix that is written in them.
fn narrowed(plane: &[Poly], term: &Poly) -> Vec<Poly> {
    let monic = [term.scaled(&(Rational::ONE / &term.terms()[0].1))];
    let mut terms: Vec<Poly> = plane.iter().map(|earlier| ideal::divide(earlier, &monic).1).collect();
    terms.extend(monic);
    terms
}
