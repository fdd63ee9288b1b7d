//! A verdict in a form that can be checked without the search: SMT-LIB files for `safe`, and the
//! run for `unsafe`. `docs/certificates.md` says what that does and does not vouch for.

mod conditions;
mod folder;
mod identities;
mod safety;
mod smtlib;
mod tubes;

use std::path::Path;

use crate::formats::{Diagnostic, Problem};
use crate::kernel::{Outcome, Step};
use crate::report::layout::{counted, harmless, indented, shortened};
use crate::report::{Finding, refusal};
use crate::search::{Context, Draft};
use crate::session::{SavedSession, Session};
use folder::{File, INDEX, RUN};

pub use conditions::conditions;

/// Passes unless `folder` holds the certificate of a model with another name and another text.
pub fn check_replaceable(folder: &Path, problem: &Problem) -> Result<(), Diagnostic> {
    let Some(index) = folder::index(folder) else { return Ok(()) };
    let has_its_name =
        ["safe", "unsafe"].iter().any(|verdict| index.starts_with(&harmless(&heading(problem, verdict))));
    if has_its_name || index.ends_with(&harmless(&model_section(problem))) {
        return Ok(());
    }
    let (place, first_line) = (folder.display().to_string(), index.lines().next().unwrap_or_default());
    let message = format!("{place} holds the certificate of another model ({})", shortened(first_line, 100));
    Err(Diagnostic::plain(harmless(&message)).with_help("name another folder, or add --force to replace it"))
}

fn heading(problem: &Problem, verdict: &str) -> String {
    format!("{}: {verdict}", problem.name.replace('\n', " "))
}

fn model_section(problem: &Problem) -> String {
    format!("\n\nThe model\n\n{}\n", indented(&problem.text, 4).replace("\n    \n", "\n\n"))
}

/// Replaces the certificate in `folder` by that of the session's verdict, and says what it did.
pub fn write(folder: &Path, session: &Session, context: &Context) -> Result<String, Diagnostic> {
    let (place, finding) = (harmless(&folder.display().to_string()), Finding::of(session.proof()));
    let made = match session.proof().outcome() {
        Some(Outcome::Safe(safety)) => safety::files(session, safety.invariant(), context),
        Some(Outcome::Unsafe(_)) => run_files(session, context),
        _ => {
            let removed = if folder::replace(folder, &[])? > 0 { ", and the earlier one was removed" } else { "" };
            return Ok(format!("Only `safe` and `unsafe` have a certificate: none was written to {place}{removed}."));
        }
    };
    // An earlier certificate must not pass for this one.
    let (explanation, mut files) = made.or_else(|error| folder::replace(folder, &[]).and(Err(error)))?;
    let summary = match finding.run() {
        Some(_) => format!("the run, which `hgpdr replay {}` validates again", Path::new(&place).join(RUN).display()),
        None if !session.proof().tubes().is_empty() => {
            let rest = counted(files.len() - 1, "SMT-LIB file");
            format!(
                "its tubes, which only `hgpdr replay {}` checks, and {rest}",
                Path::new(&place).join(folder::PROOF).display()
            )
        }
        None => format!("{}, to be answered `unsat`", counted(files.len(), "SMT-LIB file")),
    };
    let heading = heading(session.problem(), &console::strip_ansi_codes(&finding.headline()));
    let index = format!("{heading}\n\n{explanation}{}", model_section(session.problem()));
    files.push(File::marked(INDEX.into(), &harmless(&index)));
    folder::replace(folder, &files)?;
    Ok(format!("Wrote a certificate to {place}: {summary}. Begin with {INDEX}."))
}

/// A session whose only step is the counterexample.
fn run_files(session: &Session, context: &Context) -> Result<(String, Vec<File>), Diagnostic> {
    let Some(Step::Refute(run) | Step::Model(Some(run))) = session.steps().last() else {
        unreachable!("only a step with a run ends a proof with `unsafe`")
    };
    let mut alone = Session::new(session.problem().clone());
    let mut draft = Draft::new(alone.proof());
    draft.apply(Step::Refute(run.clone()), context).map_err(|refused| {
        Diagnostic::plain(format!("no certificate was written. {}", refusal::explain(alone.proof(), &refused)))
    })?;
    alone.commit(Some(&folder::mark(RUN)), &draft);
    let text = Finding::of(alone.proof()).text();
    let explanation = format!(
        "{RUN} holds the model and one run, and nothing of the search that found it.\n\
         `hgpdr replay {RUN}` validates the run again, and exits with status 1.\n\n{}",
        console::strip_ansi_codes(text.split_once('\n').map_or("", |(_, run)| run))
    );
    Ok((explanation, vec![File { name: RUN.into(), text: SavedSession::of(&alone).to_json() }]))
}
