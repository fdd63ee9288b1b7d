//! The report: one web page that needs no other file and no network.

mod graph;
mod html;
mod model;
mod steps;
mod study;
mod tubes;
mod verdict;

use std::path::Path;

use crate::formats::Diagnostic;
use crate::report::Finding;
use crate::report::layout::harmless;
use crate::search::Context;
use crate::session::{Session, Study, write_atomically};
use html::{Html, element};

/// Should some text ever get through as markup, it can still fetch nothing.
const HEAD: &str = "<meta charset=\"utf-8\">\
    <meta http-equiv=\"Content-Security-Policy\" \
    content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">";

/// Returns what to tell the user.
pub fn write(path: &Path, session: &Session, finding: &Finding, context: &Context) -> Result<String, Diagnostic> {
    write_page(path, || render(session, finding, context))
}

pub fn write_study(path: &Path, study: &Study, context: &Context) -> Result<String, Diagnostic> {
    write_page(path, || study::render(study, context))
}

fn write_page(path: &Path, render: impl FnOnce() -> String) -> Result<String, Diagnostic> {
    let name = harmless(&path.display().to_string());
    let is_page =
        path.extension().is_some_and(|ending| ["html", "htm"].iter().any(|page| ending.eq_ignore_ascii_case(page)));
    if !is_page && path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
        return Err(Diagnostic::plain(format!("{name} exists, and is no web page")).with_help("name a .html file"));
    }
    write_atomically(path, render().as_bytes())
        .map_err(|error| Diagnostic::plain(format!("cannot write {name}: {error}")))?;
    Ok(format!("Wrote the report to {name}."))
}

fn render(session: &Session, finding: &Finding, context: &Context) -> String {
    let (problem, proof) = (session.problem(), &finding.proof);
    let sections = [
        ("admitted", "Admitted", verdict::admitted(proof)),
        ("invariant", "Invariant", verdict::invariant(proof, context)),
        ("tubes", "Tubes", tubes::section(proof, context)),
        ("counterexample", "Counterexample", verdict::counterexample(finding, context)),
        ("shortfall", "What is known", verdict::shortfall(finding)),
        ("portrait", "So far", verdict::so_far(finding, context)),
        ("facts", "Flow facts", verdict::facts(proof)),
        ("automata", "Automata", model::automata(&problem.model)),
        ("proof", "Proof", steps::stepper(session, context)),
        ("model", "Model", model::source(problem)),
    ];
    let (title, script) = (format!("{}: {}", problem.name, finding.verdict()), Html::fixed(include_str!("stepper.js")));
    document(&title, verdict::header(problem, finding), &sections, script.within("script"))
}

/// Each section has an id, a title and its content. Empty ones are left out.
fn document(title: &str, header: Html, sections: &[(&str, &str, Html)], script: Html) -> String {
    let sections = || sections.iter().filter(|(.., content)| !content.is_empty());
    let links = sections().map(|(id, title, _)| Html::text(title).within_with("a", &[("href", format!("#{id}"))]));
    let contents = sections().map(|(id, title, content)| {
        (element("h2", title) + content.clone()).within_with("section", &[("id", id.to_string())])
    });
    let head = Html::fixed(HEAD) + element("title", title) + Html::fixed(include_str!("page.css")).within("style");
    let body = header
        + links.collect::<Html>().within("nav")
        + contents.collect::<Html>().within("main")
        + element(
            "footer",
            format!(
                "Made by hgpdr {}. Pictures are drawn in floating point, and are no part of the proof.",
                env!("CARGO_PKG_VERSION")
            ),
        )
        + script;
    format!(
        "<!DOCTYPE html>\n{}\n",
        (head.within("head") + body.within("body")).within("html lang=\"en\"").into_string()
    )
}
