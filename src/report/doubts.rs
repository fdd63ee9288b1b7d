//! Warnings that a model may not be what its author meant.

use itertools::Itertools;

use crate::algebra::{Formula, number};
use crate::kernel::Proof;
use crate::model::{Edge, Model};
use crate::search::Context;
use crate::search::doubts::{Doubt, Stall, StallCause, doubts};

const MOST_WARNINGS: usize = 4;

pub fn warnings(proof: &Proof, context: &Context) -> Vec<String> {
    let model = &**proof.model();
    let describe = |doubt: &Doubt| match doubt {
        Doubt::TimeStops(stall) => time_stops(model, stall),
        Doubt::NeverEntered(automaton, location) => {
            format!("the location `{}` is never reached", model.location_name(*automaton, *location))
        }
        Doubt::NeverTaken(automaton, jump) => {
            let guard = model.show(&model.automata[*automaton].jumps[*jump].guard);
            format!("the jump `{} when {guard}` is never taken", model.show_edge(&Edge(vec![(*automaton, *jump)])))
        }
    };
    doubts(proof, context).iter().take(MOST_WARNINGS).map(describe).collect()
}

fn time_stops(model: &Model, Stall { state, time, barrier, cause }: &Stall) -> String {
    let when = if *time == 0.0 { "at once".into() } else { format!("at time {}", number::show_float(*time)) };
    let no_flow = match cause {
        StallCause::NoRateFits => "no derivatives satisfy all the flows there".into(),
        _ if *barrier == Formula::True => "the location is urgent".into(),
        _ => format!("`stay {}` ends the flow", model.show(barrier)),
    };
    let advice = match cause {
        StallCause::Unmoved(variable) => {
            let name = &model.variables[*variable].name;
            format!("No flow moves `{name}`; if it is to follow this equation, declare it with `free {name}`.")
        }
        StallCause::NoRateFits => "Is a derivative given twice?".into(),
        StallCause::NoJumpLeaves => "No jump leaves there; is one missing?".into(),
        StallCause::Strict(edge) => format!(
            "The guard `{}` of {} just misses the stay condition; make the strict comparison `<=` or `>=`.",
            model.show(&edge.guard(model)),
            model.show_edge(edge)
        ),
        StallCause::TargetForbids(edge) => {
            format!("The guard of {} holds, but the stay condition after that jump does not.", model.show_edge(edge))
        }
        StallCause::Waits(label) => {
            let names = model.participants(*label).map(|automaton| &model.automata[automaton].name).join(", ");
            format!("A jump on `{}` is ready, but not in all of {names}.", model.labels[*label])
        }
        StallCause::NoGuardHolds => "No guard holds there; do the guards reach the edge of the stay condition?".into(),
    };
    format!(
        "time stops in {}, which a simulated run reaches {when}: {no_flow}, and no jump is possible. {advice} \
         A proof says nothing of what would come later.",
        model.show_state(state)
    )
}
