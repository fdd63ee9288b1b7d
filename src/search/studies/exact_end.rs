//! How high a term gets along the locations and jumps of one linear run.

use super::families;
use crate::algebra::{Formula, Rational, Relation, Value};
use crate::kernel::studies::{Range, Side};
use crate::kernel::{Family, Run, RunMethod};
use crate::search::Context;

const MOST_PIECES: usize = 60;

#[derive(Default)]
pub struct End {
    /// The highest run found, with a height that it reaches.
    pub run: Option<(Run, Rational)>,
    /// Runs that go higher still, but of which none is the highest.
    pub approach: Option<Family>,
}

/// `from` is a height that the run reaches.
pub fn along(run: &Run, from: &Rational, range: &Range, side: Side, context: &Context) -> End {
    let (model, level) = range.with_open_level(side);
    let mut shape = run.clone();
    for leg in &mut shape.legs {
        leg.start.values.push(Value::ZERO);
        leg.end.push(Value::ZERO);
    }
    let mut end = End::default();
    let path = Family::path(&shape, &model).filter(|path| path.is_linear() && run.method == RunMethod::Exact);
    let Some(path) = path else { return end };
    let solution = |relation, height: &Rational| {
        let query = path.clone() & Formula::compare(&level.into(), relation, &height.clone().into());
        context.solver.check(&query, &context.budget).witness()
    };
    let mut next = solution(Relation::Gt, from);
    for _ in 0..MOST_PIECES {
        let Some(point) = next else { break };
        let (Some(family), Some(height)) =
            (families::around(&point, &path, &shape, &model, &[level]), point.value_of(&level.into()))
        else {
            break;
        };
        let [_, top] = Family::bounds(&family.region, level);
        let region = Range::levels(level, &height, top.as_ref());
        end = End {
            run: Some((families::run_at(&point, run, range.model()), height)),
            approach: Some(Family { region, ..family }),
        };
        let Some(top) = top else { break };
        if let Some(highest) = solution(Relation::Eq, &top) {
            end = End { run: Some((families::run_at(&highest, run, range.model()), top.clone())), approach: None };
        }
        next = solution(Relation::Gt, &top);
    }
    end
}
