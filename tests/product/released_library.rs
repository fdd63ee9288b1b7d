//! A user of the library, written against the first release. It must go on compiling and passing as it is:
//! never edit it to follow a change.

use std::fmt::{Debug, Display};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use hgpdr::{Assistant, Error, Report, Verdict};
use serde_json::Value;

use crate::support::{Desk, HARD, assert_has, project};

const CIRCLE: &str = "var x, y;
    automaton circle { location turn { flow x' = -y, y' = x; } }
    init x = 1 & y = 0;
    safe x <= 2;";

const COUNTER: &str = "var n;
    automaton counter { location on { } jump on -> on do n := n + 1; }
    init n = 0;
    safe n < 3;";

/// Only keeps a failure from hanging.
const LIMIT: Duration = Duration::from_secs(120);

fn json(report: &Report) -> Value {
    serde_json::from_str(&report.to_json()).unwrap()
}

#[test]
fn the_functions_keep_their_signatures() {
    let _: fn(PathBuf) -> Result<Assistant, Error> = Assistant::open;
    let _: fn(&str, &str) -> Result<Assistant, Error> = Assistant::from_text;
    let _: fn(&mut Assistant, &str) -> Result<String, Error> = Assistant::execute;
    let _: fn(&mut Assistant, Duration) -> Report = Assistant::verify;
    let _: fn(&Assistant) -> Report = Assistant::report;
    let _: fn(&Assistant) -> String = Assistant::prompt;
    let _: fn(&Report) -> Verdict = Report::verdict;
    let _: fn(&Report) -> Option<String> = Report::invariant;
    let _: fn(&Report) -> Option<String> = Report::reason;
    let _: fn(&Report) -> String = Report::to_json;
    let _: fn(Verdict) -> u8 = Verdict::exit_status;
    let _: fn() -> ExitCode = hgpdr::run_command_line;
}

#[test]
fn the_types_keep_their_traits() {
    fn movable<T: Send + Unpin + 'static>() {}
    fn shareable<T: Send + Sync + Unpin + 'static>() {}
    fn error<T: std::error::Error>() {}
    fn printable<T: Clone + Display>() {}
    fn plain<T: Copy + Debug + Eq + serde::Serialize + serde::de::DeserializeOwned>() {}

    movable::<Assistant>();
    shareable::<Error>();
    error::<Error>();
    shareable::<Report>();
    printable::<Report>();
    shareable::<Verdict>();
    printable::<Verdict>();
    plain::<Verdict>();
}

#[test]
fn each_verdict_keeps_its_names_and_its_status() {
    let verdicts = [Verdict::Safe, Verdict::Unsafe, Verdict::LikelyUnsafe, Verdict::Unknown];
    for (position, verdict) in verdicts.into_iter().enumerate() {
        // `Verdict` is not exhaustive, so no user can leave out the last arm.
        let (word, name, status) = match verdict {
            Verdict::Safe => ("safe", "Safe", 0),
            Verdict::Unsafe => ("unsafe", "Unsafe", 1),
            Verdict::LikelyUnsafe => ("likely-unsafe", "LikelyUnsafe", 3),
            Verdict::Unknown => ("unknown", "Unknown", 3),
            _ => unreachable!(),
        };
        assert_eq!(verdict as usize, position);
        assert_eq!(verdict.exit_status(), status);
        assert_eq!(format!("{verdict:?}"), name);
        assert_eq!(format!("{verdict:>15}"), format!("{word:>15}"));
        assert_eq!(serde_json::to_value(verdict).unwrap(), word);
        assert_eq!(serde_json::from_value::<Verdict>(Value::from(word)).unwrap(), verdict);
    }
}

#[test]
fn a_guess_is_refused_or_taken_and_the_search_needs_none() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let mut proof = Assistant::from_text("circle", CIRCLE)?;
    let unfinished = proof.report();
    assert_eq!((unfinished.verdict(), unfinished.invariant()), (Verdict::Unknown, None));
    assert!(unfinished.reason().is_some());

    assert_has(&proof.execute("invariant x <= 1").unwrap_err().to_string(), "safety along flows");
    assert_eq!(proof.prompt(), "hgpdr> ");
    assert_has(&proof.execute("invariant x^2 + y^2 <= 1")?, "safe");
    assert_eq!(proof.report().invariant().as_deref(), Some("x^2 + y^2 <= 1"));
    assert_eq!(proof.prompt(), "hgpdr safe> ");

    proof.execute("undo")?;
    let report = proof.verify(LIMIT);
    assert_eq!((report.verdict(), report.reason()), (Verdict::Safe, None));
    assert!(report.to_string().starts_with("safe\n"), "{report}");

    let (fields, invariant) = (json(&report), report.invariant().unwrap());
    assert_eq!([&fields["model"], &fields["verdict"]], ["circle", "safe"]);
    assert_eq!(fields["invariant"], invariant.as_str());
    assert!(fields["closure"].is_string());
    for count in ["seconds", "queries", "steps", "frames", "facts"] {
        assert!(fields["stats"][count].is_number(), "{count}");
    }

    let mut again = Assistant::from_text("circle", CIRCLE)?;
    again.execute(&format!("invariant {invariant}"))?;
    assert_eq!(again.report().verdict(), Verdict::Safe);
    Ok(())
}

#[test]
fn a_counterexample_outlives_its_assistant_and_its_thread() {
    let mut proof = Assistant::from_text("counter", COUNTER).unwrap();
    let report = std::thread::spawn(move || proof.verify(LIMIT)).join().unwrap();
    assert_eq!((report.verdict(), report.invariant(), report.reason()), (Verdict::Unsafe, None, None));

    let fields = json(&report);
    let flows = fields["trace"].as_array().unwrap();
    let (first, last) = (&flows[0], flows.last().unwrap());
    assert_eq!([&first["locations"]["counter"], &first["jump"]], ["on", "on -> on"]);
    assert_eq!([first["start"]["n"].as_f64(), last["end"]["n"].as_f64()], [Some(0.0), Some(3.0)]);
    assert!(last["duration"].is_number() && last["jump"].is_null());
}

#[test]
fn questions_are_answered_and_the_session_is_saved_and_opened() -> Result<(), Error> {
    let desk = Desk::new();
    let mut proof = Assistant::open("example:circle_box")?;
    assert_has(&proof.execute("run")?, "asks for a generalization");
    for _ in 0..2 {
        assert!(proof.prompt().starts_with("answer"));
        proof.execute("x^2 + y^2 <= 1/2")?;
    }
    proof.execute(&format!("save '{}'", desk.path("proof.json").display()))?;

    let mut opened = Assistant::open(desk.path("proof.json"))?;
    assert_eq!(opened.report().verdict(), Verdict::Safe);
    opened.execute("load example:sum --safe \"sum < 0\"")?;
    assert_eq!(opened.verify(LIMIT).verdict(), Verdict::Unsafe);

    let released = Assistant::open(project("tests/fixtures/format_1/circle_halfplane.json"))?;
    assert_eq!(released.report().verdict(), Verdict::Unsafe);
    Ok(())
}

#[test]
fn an_error_names_its_place_in_plain_text() {
    let Err(error) = Assistant::from_text("broken", "var x;; x") else { panic!("it was read") };
    assert_has(&error.to_string(), "broken:1:7");
    assert!(!error.to_string().contains('\x1b'));

    let Err(error) = Assistant::open(Desk::new().path("missing.ha")) else { panic!("it was opened") };
    assert_has(&error.to_string(), "cannot read");
}

#[test]
fn a_time_limit_or_another_thread_stops_the_search() {
    let mut proof = Assistant::from_text("hard", HARD).unwrap();
    let report = proof.verify(Duration::from_millis(200));
    assert_eq!(report.verdict(), Verdict::Unknown);
    assert_eq!(report.reason().as_deref(), Some("the time limit was reached"));

    // The box shows that the function borrows nothing from the assistant.
    let interrupt: Box<dyn Fn() + Send + Sync> = Box::new(proof.interrupter());
    let has_ended = AtomicBool::new(false);
    let report = std::thread::scope(|scope| {
        // A call that comes before the search begins is forgotten.
        scope.spawn(|| {
            while !has_ended.load(Ordering::Relaxed) {
                interrupt();
                std::thread::sleep(Duration::from_millis(20));
            }
        });
        let report = proof.verify(LIMIT);
        has_ended.store(true, Ordering::Relaxed);
        report
    });
    assert_eq!(report.verdict(), Verdict::Unknown);
    assert_has(&report.reason().unwrap(), "interrupted");
}
