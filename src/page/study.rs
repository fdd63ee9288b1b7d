//! The page for a range or regions.

use super::html::{Html, definitions, element};
use super::{document, model};
use crate::plot::study_figure;
use crate::report::study::{quality, rows, title, trust_line};
use crate::search::Context;
use crate::session::Study;

pub fn render(study: &Study, context: &Context) -> String {
    let problem = &study.problem;
    let header = element("h1", &problem.name).within("div class=\"title\"")
        + element("p class=\"meaning\"", format!("This page gives {}, {}.", title(study), quality(study)))
        + definitions(rows(study))
        + element("p class=\"note\"", trust_line(study));
    let sections = [
        ("picture", "Picture", study_figure(study, context).as_ref().map(Html::figure).unwrap_or_default()),
        ("automata", "Automata", model::automata(&problem.model)),
        ("model", "Model", model::source(problem)),
    ];
    document(&format!("{}: {}", problem.name, title(study)), header.within("header"), &sections, Html::default())
}
