//! Seeded attempts to make the tool lie. `HGPDR_FUZZ_CASES` sets how many cases each test runs.

mod commands;
mod curved;
mod linear;
mod peaks;
mod session_files;
mod studies;
mod tubes;

use std::time::Duration;

use fastrand::Rng;

use crate::search::Context;
use crate::session::{SavedSession, Session};
use crate::smt::{Budget, Solver};
use crate::{Assistant, Verdict};

fn seeds(quick: u64) -> impl Iterator<Item = Rng> + Clone {
    (0..super::support::random_cases(quick)).map(Rng::with_seed)
}

fn one_of<T: Clone>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())].clone()
}

/// What a session's file proves when it is checked again, by a solver that remembers nothing.
fn replayed(json: &str) -> Result<Verdict, String> {
    let saved =
        SavedSession::parse(&crate::formats::Source::new("saved.json", json)).map_err(|error| error.to_string())?;
    let (solver, mut session) = (Solver::default(), Session::new(saved.problem().map_err(|error| error.to_string())?));
    let checked = saved.replay(&mut session, &Context::new(&solver, Budget::default().work(30_000_000)));
    checked.map_err(|error| crate::report::refusal::explain_replay(&saved, error).to_string())?;
    Ok(Verdict::of(session.proof()))
}

/// `None` if it is not decided. A verdict must survive saving and replay.
fn decide(text: &str, millis: u64) -> Option<(bool, Assistant)> {
    let mut assistant = Assistant::from_text("random.ha", text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let verdict = assistant.verify(Duration::from_millis(millis)).verdict();
    matches!(verdict, Verdict::Safe | Verdict::Unsafe).then_some(())?;
    assert_eq!(replayed(&SavedSession::of(assistant.session()).to_json()), Ok(verdict), "{text}");
    Some((verdict == Verdict::Safe, assistant))
}
