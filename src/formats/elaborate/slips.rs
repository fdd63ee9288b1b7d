//! Advice on what is likely a slip of the pen.

use itertools::Itertools;

use crate::formats::Diagnostic;
use crate::formats::syntax::{self, Expr, ExprKind};
use crate::model::Model;

/// With more labels than this, a model was not written by hand.
const MOST_LABELS: usize = 200;

/// A label that only one automaton has waits for nobody, which is not what is meant if another
/// automaton has nearly the same one.
pub fn lonely_labels<'a>(model: &Model, bodies: impl Iterator<Item = &'a syntax::Automaton>) -> Vec<Diagnostic> {
    if model.labels.len() > MOST_LABELS {
        return Vec::new();
    }
    let (mut warnings, mut reported) = (Vec::new(), Vec::new());
    for (automaton, body) in bodies.enumerate() {
        for name in body.jumps.iter().filter_map(|jump| jump.label.as_ref()).unique_by(|name| &name.text) {
            let Some(label) = model.labels.iter().position(|known| *known == name.text) else { continue };
            if model.participants(label).count() > 1 || reported.contains(&label) {
                continue;
            }
            let is_meant = |other: &usize| {
                !model.automata[automaton].labels.contains(other)
                    && differ_by_a_letter(&name.text, &model.labels[*other])
            };
            let Some(other) = (0..model.labels.len()).find(is_meant) else { continue };
            reported.push(other);
            let message = format!(
                "no other automaton has the label `{}`, so this jump waits for none; `{}` differs by one letter",
                name.text, model.labels[other]
            );
            warnings
                .push(name.span.error(message).with_help("jumps happen together only if their labels are the same"));
        }
    }
    warnings
}

/// Labels that are numbered or lettered, as `go1` and `go2` or `go_a` and `go_b`, are meant to differ.
fn differ_by_a_letter(first: &str, second: &str) -> bool {
    let stem = |label: &str| -> String {
        let words = label.split(['_', '.']).filter(|word| word.chars().count() > 1);
        words.flat_map(str::chars).filter(|letter| letter.is_alphabetic()).collect()
    };
    stem(first).len().max(stem(second).len()) >= 4
        && stem(first) != stem(second)
        && strsim::damerau_levenshtein(first, second) == 1
}

/// The error for `dx/dt` or `d(x)/dt`, if the factors begin so and `dt` is not declared.
pub fn derivative_as_quotient(factors: &[(bool, Expr)], is_declared: impl Fn(&str) -> bool) -> Option<Diagnostic> {
    let ((_, above), (_, below)) = factors.iter().tuple_windows().find(|(_, (divides, _))| *divides)?;
    let divisor = match &below.kind {
        ExprKind::Name(name) | ExprKind::Call(name, _) => name,
        _ => return None,
    };
    if divisor != "dt" {
        return None;
    }
    let variable = match (&above.kind, &below.kind) {
        (ExprKind::Name(name), ExprKind::Call(_, arguments)) if name == "d" => arguments.first()?.span.text(),
        (ExprKind::Name(name), _) if !is_declared(name) => name.strip_prefix('d')?,
        (ExprKind::Call(name, arguments), _) if name == "d" => arguments.first()?.span.text(),
        _ => return None,
    };
    let error = above.span.to(&below.span).error("a derivative is written with a prime");
    is_declared(variable).then(|| error.with_help(format!("write {variable}', as in `flow {variable}' = 1`")))
}
