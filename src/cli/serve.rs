//! `hgpdr serve`: the REPL for the Python package, with one line of JSON each way. The two are
//! installed together, so these messages are no public interface.

use std::io::BufRead;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::arguments::Repl;
use crate::Assistant;
use crate::formats::Diagnostic;
use crate::repl::Settings;
use crate::repl::terminal::print;
use crate::session::SavedSession;
use crate::smt::Interrupt;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Request {
    Execute(String),
    /// For at most this many seconds.
    Verify(f64),
    Report,
}

pub fn run(arguments: &Repl, interrupt: &Interrupt) -> Result<u8, Diagnostic> {
    let model = arguments.model.as_ref().ok_or_else(|| Diagnostic::plain("name the model to open"))?;
    let settings = Settings { seed: arguments.seed, limit: arguments.timeout };
    let (mut assistant, summary) = Assistant::serving(model, &arguments.options, settings, interrupt)?;
    print(&json!({"output": summary, "prompt": assistant.prompt()}).to_string())?;
    for line in std::io::stdin().lock().lines() {
        let line = line.map_err(|error| Diagnostic::plain(format!("cannot read standard input: {error}")))?;
        let mut reply = answer(&line, &mut assistant).unwrap_or_else(|error| json!({"error": error.to_string()}));
        reply["prompt"] = assistant.prompt().into();
        print(&reply.to_string())?;
    }
    Ok(0)
}

fn answer(line: &str, assistant: &mut Assistant) -> Result<Json, Box<dyn std::error::Error>> {
    let report = match serde_json::from_str(line)? {
        Request::Execute(command) => return Ok(json!({"output": assistant.execute(&command)?})),
        Request::Verify(seconds) => assistant.verify(Duration::try_from_secs_f64(seconds)?),
        Request::Report => assistant.report(),
    };
    let report: Json = serde_json::from_str(&report.to_json())?;
    Ok(json!({"report": report, "session": SavedSession::of(assistant.session()).to_json()}))
}
