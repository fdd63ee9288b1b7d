//! Which two variables to draw, and how sets and states look in their plane.

use itertools::Itertools;

use super::figure::Role;
use super::geometry::{Point, Range};
use super::scenes::Scene;
use crate::algebra::{Formula, Poly, Stage, Var, number};
use crate::formats::Diagnostic;
use crate::model::{Model, VariableKind};
use crate::search::Context;
use crate::simulation::{FloatFormula, Layout};

/// The score of a variable that the user gave a range. It outweighs all other reasons to draw one.
const WISHED: i32 = 64;

/// What the user has chosen. The rest is chosen for them.
#[derive(Default)]
pub struct Wishes {
    pub axes: Option<[Var; 2]>,
    pub ranges: Vec<(Var, Range)>,
}

/// The variable with this name; `time` also names the time since a flow began.
pub fn variable(model: &Model, name: &str) -> Result<Var, Diagnostic> {
    let names = || model.variables.iter().map(|variable| variable.name.as_str());
    match names().position(|known| known == name) {
        Some(index) => Ok(model.var(index)),
        None if ["time", "elapsed"].contains(&name) => Ok(Var::ELAPSED),
        None => Err(Diagnostic::plain(format!("there is no variable `{name}`")).suggesting(name, names())),
    }
}

/// The two variables that matter most to the scenes. Time is the first, if there is only one.
pub fn choose_axes(model: &Model, scenes: &[Scene], wishes: &Wishes) -> Result<[Var; 2], Diagnostic> {
    let mentioned = |wanted: Role| {
        let sets = scenes.iter().flat_map(|scene| &scene.sets).filter(|(role, _)| *role == wanted);
        sets.flat_map(|(_, set)| set.vars()).collect_vec()
    };
    let property = model.property().vars();
    let moving =
        |scene: &Scene| model.vars().filter(|var| !scene.flow.dynamics.conserves(&(*var).into())).collect_vec();
    let reasons = [
        (WISHED, wishes.ranges.iter().map(|(var, _)| *var).collect_vec()),
        (16, mentioned(Role::Draft)),
        (6, property.iter().copied().collect()),
        (3, scenes.iter().flat_map(|scene| scene.flow.dynamics.influences(property.clone())).collect()),
        (3, scenes.iter().flat_map(moving).collect()),
        (1, mentioned(Role::Outside)),
        (1, mentioned(Role::Guard)),
    ];
    let score =
        |var: &Var| reasons.iter().filter(|(_, vars)| vars.contains(var)).map(|(weight, _)| weight).sum::<i32>();
    let mut candidates = Vec::new();
    for (var, variable) in model.vars().zip(&model.variables) {
        let is_state =
            var.stage != Stage::FIXED && variable.kind != VariableKind::Input && !model.bounds.added(&variable.name);
        if is_state || score(&var) >= WISHED {
            candidates.push(var);
        }
    }
    if candidates.is_empty() {
        candidates.extend(model.vars());
    }
    let best = candidates.into_iter().sorted_by_key(|var| -score(var)).take(2).sorted_by_key(|var| var.index());
    match (wishes.axes, &best.collect_vec()[..]) {
        (Some(axes), _) => Ok(axes),
        (None, [only]) => Ok([Var::ELAPSED, *only]),
        (None, [first, second]) => Ok([*first, *second]),
        _ => Err(Diagnostic::plain("the model has no variables to draw")),
    }
}

/// The variable that stands for an axis in a [`slice`].
pub fn coordinate(axis: usize) -> Var {
    Var::new(axis, Stage::NOW)
}

/// `formula` in the plane of the axes through `anchor`.
pub fn slice(formula: &Formula, axes: [Var; 2], anchor: &[f64], layout: Layout) -> Formula {
    let value = |var: Var| match axes.iter().position(|axis| *axis == var) {
        Some(axis) => Some(coordinate(axis).into()),
        None => Some(exact(anchor[layout.slot(var)])),
    };
    formula.map_atoms(|atom| match atom.poly.mentions(|var| axes.contains(&var)) {
        true => Formula::atom(atom.poly.substitute(&value), atom.relation),
        false => FloatFormula::new(&atom.formula(), layout).holds(anchor).into(),
    })
}

pub fn exact(value: f64) -> Poly {
    number::near(value, 1e-12 * value.abs().max(1e-3)).unwrap_or_default().into()
}

pub fn project(axes: [Var; 2], time: f64, state: &[f64]) -> Point {
    axes.map(|axis| axis.index().map_or(time, |index| state[index]))
}

/// Some point of a [`slice`].
pub fn witness(set: &Formula, context: &Context) -> Option<Point> {
    let found = context.solver.check(set, &context.budget.work(150_000)).witness()?;
    Some([0, 1].map(|axis| found.real(coordinate(axis)).to_f64()))
}
