//! The files that `verify` and `replay` write besides their verdict.

use std::path::PathBuf;

use crate::formats::{Diagnostic, Problem};
use crate::repl::terminal::complain;
use crate::report::Finding;
use crate::search::Context;
use crate::session::Session;
use crate::{certificate, page};

#[derive(Clone, clap::Args)]
#[command(group = clap::ArgGroup::new("replacing").multiple(true))]
pub struct Evidence {
    /// Write SMT-LIB files that confirm `safe`, or the run behind `unsafe`
    #[arg(long, value_name = "DIR", group = "replacing")]
    pub certificate: Option<PathBuf>,
    /// Write the verdict, the model and the proof as one web page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Replace a session that holds other work, or the certificate of another model
    #[arg(long, requires = "replacing")]
    pub force: bool,
}

impl Evidence {
    pub fn is_wanted(&self) -> bool {
        self.certificate.is_some() || self.report.is_some()
    }

    /// To be called before the work begins.
    pub fn check_replaceable(&self, problem: &Problem) -> Result<(), Diagnostic> {
        match &self.certificate {
            Some(folder) if !self.force => certificate::check_replaceable(folder, problem),
            _ => Ok(()),
        }
    }

    /// One that fails does not keep the other from being written.
    pub fn write(&self, session: &Session, finding: &Finding, context: &Context) -> Result<(), Diagnostic> {
        let certified = self.certificate.as_ref().map(|folder| certificate::write(folder, session, context));
        let reported = self.report.as_ref().map(|file| page::write(file, session, finding, context));
        let outcomes = [certified, reported].into_iter().flatten();
        // Standard output may be for JSON alone.
        let told: Vec<_> = outcomes.map(|outcome| outcome.map(|message| complain("note", &message))).collect();
        told.into_iter().collect()
    }
}
