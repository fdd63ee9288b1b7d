//! Saving, and checking again.

use crate::support::*;

const BUNDLED: [(&str, i32); 6] =
    [("circle_origin", 0), ("circle_halfplane", 1), ("circle_box", 0), ("sum", 0), ("ball", 0), ("crossing", 0)];

fn saved(name: &str) -> String {
    read(project(&format!("sessions/{name}.json")))
}

#[test]
fn each_bundled_script_runs_and_each_session_replays_against_its_model() {
    for (name, status) in BUNDLED {
        let (desk, [model, script, session]) =
            (Desk::new(), ["ha", "script", "json"].map(|ending| project(&format!("sessions/{name}.{ending}"))));
        let ran = desk.script(&[&model], read(script) + "save new.json").is(status, &[]);
        assert_eq!(ran.out.contains("asks for a generalization"), name.starts_with("circle"));
        desk.run(&["replay", "new.json"]).is(status, &[]);
        desk.run(&["replay", &session]).is(status, &["Checked"]);
        assert_eq!(serde_json::from_str::<serde_json::Value>(&saved(name)).unwrap()["model"]["text"], read(model));
    }
}

/// These files are as the first release wrote them. Never edit them: add others.
#[test]
fn sessions_of_format_1_open_whole() {
    let files: Vec<_> =
        std::fs::read_dir(project("tests/fixtures/format_1")).unwrap().map(|entry| entry.unwrap().path()).collect();
    let mut rules = std::collections::BTreeSet::new();
    for path in &files {
        let record: serde_json::Value = serde_json::from_str(&read(path)).unwrap();
        let (steps, replayed) = (
            record["steps"].as_array().unwrap(),
            Desk::new().run(&["replay", path.to_str().unwrap(), "--json"]).json(),
        );
        assert_eq!((&replayed["verdict"], &replayed["stats"]["steps"]), (&record["verdict"], &steps.len().into()));
        rules.extend(steps.iter().map(|step| step["rule"].to_string()));
    }
    assert_eq!(rules.len(), 16, "every kind of step is there: {rules:?}");
}

/// A tube is computed again from its recipe, so these also fail if a method changes its steps. Never edit them.
#[test]
fn saved_tubes_ranges_and_regions_open_whole() {
    for entry in std::fs::read_dir(project("tests/fixtures/tubes_and_studies")).unwrap() {
        Desk::new().run(&["replay", entry.unwrap().path().to_str().unwrap()]).is(0, &["Checked", "This trusts"]);
    }
}

#[test]
fn a_damaged_or_forged_session_ends_with_status_two_and_the_cause() {
    let good = saved("circle_box");
    let unfinished = saved("sum")
        .replace(r#"{"command":"valid","rule":"valid","frame":2}"#, r#"{"rule":"induction","frame":2,"lemma":"true"}"#);
    let forgeries = [
        (good[..good.len() / 2].to_string(), "cut short"),
        (good.replace("\"version\": 1", "\"version\": 2"), "newer"),
        (good.replace("0.707107", "0.7"), "step 4 of 18"),
        (good.replace("safe x <= 1", "safe x <= 0.6"), "step 5 of 18"),
        (good.replace("x' = -y", "x' = y"), "step 3 of 18"),
        (good.replace("\"unfold\"", "\"fold\""), "unknown variant `fold`"),
        (good.replace("\"q0\"", "\"q7\""), "step 2 cannot be read"),
        (good.replace("\"verdict\": \"safe\"", "\"verdict\": \"unsafe\""), "claims `unsafe`"),
        (unfinished, "claims `safe`"),
        (
            saved("circle_halfplane").replace("init at(q0) & x <= 1/2", "init at(q0) & x <= 1/2 & y = 0 & x >= 0"),
            "does not hold",
        ),
        ("[".repeat(100_000), "not a valid session"),
        ("{}".into(), "not an hgpdr session"),
    ];
    for (text, cause) in forgeries {
        let ran = Desk::new().write("bad.json", text).run(&["replay", "bad.json", "--json"]).is(2, &[cause]);
        assert_eq!(ran.out, "");
    }
}

#[test]
fn an_edited_model_shows_the_first_step_that_fails() {
    let (desk, model) = (Desk::new(), read(project("sessions/circle_box.ha")));
    desk.write("wider.ha", model.replace("0 <= x <= 1/2", "0 <= x <= 0.6"))
        .write("looser.ha", model.replace("safe x <= 1", "safe x <= 1.5"));
    desk.run(&["replay", "example:circle_box", "--model", "wider.ha"])
        .is(2, &["step 4 of 18", "ConflictCont is refused"]);
    desk.run(&["replay", "example:circle_box", "--model", "looser.ha"]).is(0, &["safe"]);
}

#[test]
fn a_walk_through_a_session_can_go_on_by_hand() {
    let (desk, walk) = (Desk::new(), ["replay", "example:sum", "--step"]);
    desk.script(&walk, "next\nnext 2\ntrace\nconflict sum >= -1/2\nnext")
        .is(2, &["[1/8]", "[3/8]", "by hand", "no saved session"]);
    desk.script(&walk, "next 3\nundo\nnext all").is(0, &["[3/8]", "[3/8]", "[8/8]", "safe"]);
}

#[test]
fn a_loaded_session_can_be_undone_and_carried_on() {
    Desk::new()
        .script(&[], "load example:sum.json\nundo 2\nredo\nvalid")
        .is(0, &["Checked 8 steps", "Took back `unfold`", "Did again", "safe"]);
}

#[test]
fn save_replaces_only_its_own_work_unless_forced() {
    let desk = Desk::new();
    desk.write("notes.txt", "mine").write("other.json", saved("ball"));
    for file in ["notes.txt", "other.json"] {
        let before = read(desk.path(file));
        desk.script(&["example:sum"], format!("initialize\nsave {file}")).is(2, &["holds other work", "--force"]);
        desk.run(&["verify", "example:sum", "--save", file]).is(2, &["holds other work"]);
        assert_eq!(read(desk.path(file)), before);
    }
    desk.script(&["example:sum"], "initialize\nunfold\nsave 'my proof.json'\nundo\nsave\nsave notes.txt --force")
        .is(3, &["Saved 2", "Saved 1", "Saved 1"]);
    desk.script(&["example:sum"], "initialize\nunfold\nsave 'my proof.json'").is(3, &["Saved 2"]);
    desk.script(&["example:sum"], "initialize\nsave 'my proof.json'").is(2, &["holds other work"]);
}

#[test]
fn a_session_cannot_make_replay_touch_other_files() {
    let (desk, text) = (
        Desk::new(),
        saved("sum")
            .replace("\"sum.ha\"", "\"secret.xml\"")
            .replace("\"command\":\"unfold\"", "\"command\":\"save planted.json\""),
    );
    desk.write("secret.xml", "unreadable as a model").write("proof.json", text);
    desk.run(&["replay", "proof.json"]).is(0, &["safe"]);
    desk.script(&["replay", "proof.json", "--step"], "next all\nundo 3\nredo 3").is(0, &["safe"]);
    assert_eq!(desk.files(), ["proof.json", "secret.xml"]);
}

#[test]
fn a_session_reads_the_same_however_it_was_saved() {
    let text = format!("\u{feff}{}", saved("sum").trim_end().replace('\n', "\r\n"));
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_be_bytes).collect()] {
        Desk::new().write("proof.json", bytes).run(&["replay", "proof.json"]).is(0, &["8 steps", "safe"]);
    }
}

/// The first release wrote both as `safe`, without asking whether `x` can be 0 in `k/x`.
#[test]
fn a_session_that_never_showed_a_lost_divisor_opens_whole() {
    for (name, verdict) in [("shown_by_invariant", "safe"), ("zero_is_reached", "unknown")] {
        let path = project(&format!("tests/fixtures/lost_divisors/{name}.json"));
        let record: serde_json::Value = serde_json::from_str(&read(&path)).unwrap();
        let replayed = Desk::new().run(&["replay", &path, "--json"]).json();
        assert_eq!(record["verdict"], "safe");
        assert_eq!(replayed["verdict"], verdict);
        assert_eq!(replayed["stats"]["steps"], record["steps"].as_array().unwrap().len());
        assert_eq!(replayed["admitted"], if verdict == "safe" { ().into() } else { serde_json::json!(["x != 0"]) });
    }
}
