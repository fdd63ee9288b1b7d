use std::process::Command;

use serde_json::{Value, json};

use crate::support::*;

const HOSTILE_NAME: &str = "<img src=x onerror=injected=1>\"'&amp;.ha";
const HOSTILE_COMMENT: &str = "// </pre></script></title><script>injected=1</script><!-- &lt; ]]>\n";

/// What `inspect_page.js` sees of `page.html`.
fn browse(desk: &Desk) -> Value {
    let driver = format!("<script>{}</script></body>", include_str!("inspect_page.js"));
    desk.write("driven.html", desk.read("page.html").replace("</body>", &driver));
    let mut chromium = Command::new(std::env::var("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]);
    chromium.arg(format!("--user-data-dir={}", desk.path("profile").display()));
    let dumped = String::from_utf8(chromium.arg(desk.path("driven.html")).output().unwrap().stdout).unwrap();
    let encoded = dumped.split_once("seen:").and_then(|(_, rest)| rest.split_once(":seen")).expect("it ran").0;
    let decode = |piece: &str| [&[u8::from_str_radix(&piece[..2], 16).unwrap()], &piece.as_bytes()[2..]].concat();
    let seen: Value = serde_json::from_slice(&encoded.split('%').skip(1).flat_map(decode).collect::<Vec<_>>()).unwrap();
    for (key, expected) in
        [("foreign", json!(0)), ("scripts", json!(2)), ("injected", json!(false)), ("overflows", json!(false))]
    {
        assert_eq!(seen[key], expected, "{key}");
    }
    seen
}

/// Returns the model's text.
fn report_on_hostile_model(desk: &Desk) -> String {
    let text = HOSTILE_COMMENT.to_string() + &std::fs::read_to_string(case("circle_box")).unwrap();
    desk.write(HOSTILE_NAME, &text);
    desk.script(&[HOSTILE_NAME], "invariant x^2 + y^2 <= 1/2\nsave proof.json").is(0, &[]);
    let forged = desk.read("proof.json").replace("\"invariant x", "\"</div><img src=x onerror=injected=1> x");
    desk.write("proof.json", &forged);
    desk.run(&["replay", "proof.json", "--report", "page.html"]).is(0, &[]);
    text
}

#[test]
fn text_is_escaped() {
    let desk = Desk::new();
    report_on_hostile_model(&desk);
    let page = desk.read("page.html");
    assert_has(&page, "&lt;/div&gt;&lt;img");
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert_eq!(page.matches("<script>").count(), 1);
}

#[test]
fn it_does_not_replace_a_model() {
    let desk = Desk::new();
    desk.write("model.ha", "mine");
    desk.run(&["verify", &case("sum_six"), "--report", "model.ha"]).is(2, &["is no web page"]);
    assert_eq!(desk.read("model.ha"), "mine");
}

#[test]
#[ignore = "needs Chromium"]
fn a_proof_can_be_stepped_through_and_hostile_text_stays_text() {
    let desk = Desk::new();
    let text = report_on_hostile_model(&desk);
    let seen = browse(&desk);
    assert_eq!([&seen["name"], &seen["verdict"], &seen["source"]], [HOSTILE_NAME, "safe", text.trim()]);
    assert_eq!(seen["sections"], json!(["Invariant", "Flow facts", "Automata", "Proof", "Model"]));
    assert_eq!([&seen["plots"], &seen["graphs"]], [1, 1]);
    let frames = seen["framesByStep"].as_array().unwrap().iter().map(|step| step.as_array().unwrap());
    let later: Vec<Value> = frames.filter(|frames| !frames.is_empty()).map(|frames| json!(frames[1..])).collect();
    let disc = "x^2 + y^2 <= 1/2";
    assert_eq!(later[0], json!(["true"]));
    assert!(later.contains(&json!([disc, "true"])), "{later:?}");
    assert_eq!(later[later.len() - 1], json!([disc, disc, "true", "true"]));
}

#[test]
#[ignore = "needs Chromium"]
fn a_counterexample_is_drawn() {
    let desk = Desk::new();
    desk.run(&["verify", &case("ball_gains"), "--report", "page.html"]).is(1, &[]);
    let seen = browse(&desk);
    assert_eq!([&seen["verdict"], &seen["sections"][0]], ["unsafe", "Counterexample"]);
    assert_eq!(seen["plots"], 2);
}

#[test]
#[ignore = "needs Chromium"]
fn what_was_admitted_comes_first() {
    let desk = Desk::new();
    desk.run(&["replay", &project("tests/fixtures/format_1/admitted.json"), "--report", "page.html"]).is(3, &[]);
    let seen = browse(&desk);
    assert_eq!([&seen["verdict"], &seen["sections"][0], &seen["admitted"][0]], ["unknown", "Admitted", "x <= 1"]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_large_network_fits_the_page() {
    let desk = Desk::new();
    let instances: String = (1..=20).map(|id| format!("instance w{id} = worker({id});")).collect();
    let template = "var owner; automaton worker(id) { var t;
        location rest { flow t' = 1; } location work { flow t' = 1; stay t <= id; }
        jump rest -> work when owner = 0 do t := 0, owner := id; jump work -> rest do owner := 0; }";
    desk.write("m.ha", format!("{template}{instances} init owner = 0; safe at(w1.work) -> owner = 1;"));
    let owns = |id| format!("(at(w{id}.work) -> owner = {id})");
    let invariant = (1..=20).map(owns).collect::<Vec<_>>().join(" & ");
    desk.script(&["m.ha"], format!("invariant {invariant}\nreport page.html")).is(0, &[]);
    let seen = browse(&desk);
    assert_eq!([&seen["plots"], &seen["graphs"]], [1, 20]);
}
