//! `report` and `certificate`

use std::path::PathBuf;

use super::super::{Arguments, Done, Repl};
use crate::formats::Diagnostic;
use crate::report::Finding;
use crate::search::Context;
use crate::session::Verdict;
use crate::{certificate, page};

#[derive(clap::Args)]
struct Target {
    path: PathBuf,
}

pub fn report(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    let (Target { path }, session) = (line.options("report")?, repl.session()?);
    repl.say(page::write(&path, session, &repl.finding()?, &repl.limited(context))?);
    Ok(())
}

pub fn certificate(repl: &mut Repl, line: Arguments, context: &Context) -> Done {
    #[derive(clap::Args)]
    struct Folder {
        path: PathBuf,
        #[arg(long)]
        force: bool,
    }
    let (Folder { path, force }, session) = (line.options("certificate")?, repl.session()?);
    let verdict = Finding::of(session.proof()).verdict();
    if !matches!(verdict, Verdict::Safe | Verdict::Unsafe) {
        return Err(Diagnostic::plain(format!("only `safe` and `unsafe` have a certificate, and this is `{verdict}`")));
    }
    if !force {
        certificate::check_replaceable(&path, session.problem())?;
    }
    repl.say(certificate::write(&path, session, &repl.limited(context))?);
    Ok(())
}
