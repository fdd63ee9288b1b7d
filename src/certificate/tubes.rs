//! What a certificate says of a proof that rests on tubes, which no SMT solver can check.

use super::folder::{self, File, PROOF};
use crate::kernel::Proof;
use crate::report::layout::indented;
use crate::report::tubes;
use crate::session::{SavedSession, Session};

pub fn introduction(proof: &Proof) -> String {
    format!(
        "This proof rests on tubes: enclosures of runs, computed with outward rounding. No second solver vouches for\n\
         what they claim. {PROOF} holds their recipes, and `hgpdr replay {PROOF}` computes them again.\n\n{}\n\n\
         A solver vouches only for the .smt2 files below, if there are any. They hold what is left to show, given\n\
         those claims. Each asks for an exception, and should be answered `unsat`.",
        indented(&tubes::list(proof), 2)
    )
}

/// The whole session, marked as a part of the certificate.
pub fn session_file(session: &Session) -> File {
    File { name: PROOF.into(), text: SavedSession::of(session).under_command(&folder::mark(PROOF)).to_json() }
}
