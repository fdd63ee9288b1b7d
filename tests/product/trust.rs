//! What verdicts rest on: Z3's known faults, `trusts`, `--certified` and `HGPDR_Z3`.

use crate::support::*;

/// Both are unsafe, and Z3 4.8.12 refutes their unsafe states: the second in every order of its variables.
const FAULTS: [&str; 2] = [
    "param m, q, v, p; automaton a { location l { } }
     init m > 0 & p^2 = 1 + v^2 & q^2 = 1 + v^2; safe m*(p - q) != 1;",
    "param a, b, c; automaton one { location l { } }
     init a^2 <= 2 & a^2 >= 2 & (c - a)^2 <= 2 & (c - a)^2 >= 2 & c > b; safe b <= 0;",
];

/// True, but Motzkin's polynomial is no sum of squares, and this one touches zero at irrational points.
const BEYOND_CERTIFICATES: &str = "param x, y; automaton a { location l { } }
    safe x^4*y^2 + x^2*y^4 - 6*x^2*y^2 + 8 >= 0;";

fn trusts(ran: &Ran) -> Vec<String> {
    serde_json::from_value(ran.json()["trusts"].clone()).unwrap()
}

fn z3_version() -> String {
    Desk::new().run(&["--version"]).out.trim().split_once("(Z3 ").unwrap().1.trim_end_matches(')').into()
}

#[test]
fn a_wrong_refutation_is_no_verdict_however_little_time_there_is() {
    for text in FAULTS {
        let desk = Desk::new();
        desk.write("fault.ha", text);
        for limit in ["0.001", "20"] {
            let ran = desk.script(&["fault.ha"], format!("initialize\nunfold\nunfold\ntimeout {limit}\nvalid"));
            assert_ne!(ran.status, 0, "{}", ran.out);
        }
        let ran = desk.run(&["verify", "fault.ha", "--json", "--timeout", "3"]);
        assert_ne!(ran.json()["verdict"], "safe");
        // A loaded machine may not get as far as Initialize.
        if ran.status == 3 && ran.json()["stats"]["steps"] != 0 && z3_version().starts_with("4.8.") {
            assert_has(&ran.out, "pip install z3-solver");
        }
    }
}

#[test]
fn a_faulty_z3_is_named_with_what_to_install() {
    let desk = Desk::new();
    let ran = desk
        .write("fault.ha", FAULTS[1])
        .script(&["fault.ha", "--timeout", "none"], "initialize\nunfold\nunfold\nvalid");
    match z3_version().starts_with("4.8.") {
        true => ran.is(2, &["Valid is refused", "Z3 4.8.", "pip install z3-solver", "HGPDR_Z3"]),
        false => ran.is(2, &[]),
    };
}

#[test]
fn every_verdict_says_what_it_trusts() {
    let (desk, linear) = (Desk::new(), format!("the linear answers of Z3 {}", z3_version()));
    for name in ["thermostat", "circle_box"] {
        assert_eq!(trusts(&desk.run(&["verify", &case(name), "--json", "--certified"]).is(0, &[])), [&*linear]);
    }
    desk.run(&["verify", &case("sum")]).is(0, &[&format!("\nThis trusts the kernel and {linear}.\n")]);
    assert!(trusts(&desk.run(&["verify", &case("sum_six"), "--json"]).is(1, &[])).is_empty());
    let enclosed = desk.run(&["replay", "example:circle_halfplane", "--json", "--certified"]).is(1, &[]);
    assert_eq!(trusts(&enclosed), ["outward-rounded floating point"]);
    let unfinished = desk.run(&["replay", &project("tests/fixtures/format_1/admitted.json"), "--json"]);
    assert!(unfinished.json().get("trusts").is_none());
}

#[test]
fn certified_gives_no_verdict_that_rests_on_a_nonlinear_answer() {
    let desk = Desk::new();
    desk.write("tight.ha", BEYOND_CERTIFICATES)
        .script(&["tight.ha"], "initialize\nunfold\nunfold\nsave open.json")
        .is(3, &[]);
    let finished = read(desk.path("open.json")).replace("\n  ],", ",\n{\"rule\":\"valid\",\"frame\":1}],");
    desk.write("tight.json", finished)
        .run(&["replay", "tight.json", "--certified"])
        .is(2, &["--certified trusts none"]);
    if !z3_version().starts_with("4.") {
        assert!(trusts(&desk.run(&["replay", "tight.json", "--json"]).is(0, &[]))[1].contains("the nonlinear answers"));
    }
    // The only unsafe state is irrational, and only Z3 says that it is a state.
    desk.write("root.ha", "param x; automaton a { location l { } } init x^2 = 2; safe x <= 0;");
    assert!(
        trusts(&desk.run(&["verify", "root.ha", "--json", "--save", "root.json"]).is(1, &[]))[0].contains("nonlinear")
    );
    desk.run(&["replay", "root.json", "--certified"]).is(2, &["--certified trusts none"]);
}

#[test]
fn certificates_are_saved_and_one_that_is_missing_or_false_is_found_again() {
    let desk = Desk::new();
    desk.run(&["verify", &case("circle_box"), "--certified", "--save", "proof.json"]).is(0, &[]);
    let saved = read(desk.path("proof.json"));
    let mut forged: serde_json::Value = serde_json::from_str(&saved).unwrap();
    let certificates = &mut forged["steps"].as_array_mut().unwrap().last_mut().unwrap()["certificates"];
    certificates.as_array_mut().unwrap().fill(serde_json::json!({}));
    desk.write("forged.json", forged.to_string());
    let queries = |file: &str| {
        let ran = desk.run(&["replay", file, "--certified", "--json"]).is(0, &[]);
        assert_eq!(trusts(&ran).len(), 1);
        ran.json()["stats"]["queries"].as_u64().unwrap()
    };
    assert!(queries("proof.json") < queries("forged.json"));
    queries(&project("tests/fixtures/format_1/circle_box.json"));
    desk.script(&["proof.json"], "save again.json").is(0, &[]);
    assert_eq!(read(desk.path("again.json")), saved);
}

#[test]
fn a_named_z3_that_cannot_be_used_is_an_error() {
    let desk = Desk::new();
    desk.write("libz3.so", "no library");
    for (path, cause) in [(desk.path("missing.so"), "cannot be opened"), (desk.path("libz3.so"), "is no Z3 library")] {
        let mut command = std::process::Command::new(PROGRAM);
        let ran = command.args(["verify", "example:sum"]).env("HGPDR_Z3", path).output().unwrap();
        let complaint = String::from_utf8_lossy(&ran.stderr);
        assert!(
            ran.status.code() == Some(2) && complaint.contains("HGPDR_Z3") && complaint.contains(cause),
            "{complaint}"
        );
    }
}

#[test]
fn the_certificate_of_another_model_is_replaced_only_by_force() {
    let desk = Desk::new();
    desk.write("first.ha", read(case("sum"))).write("copy.ha", read(case("sum")));
    desk.run(&["verify", "first.ha", "--certificate", "proof"]).is(0, &[]);
    let before = read(desk.path("proof/index.txt"));
    let refusal = ["proof holds the certificate of another model (first.ha: safe)", "--force"];
    desk.run(&["verify", &case("sum_six"), "--certificate", "proof"]).is(2, &refusal);
    desk.run(&["replay", "example:circle_halfplane", "--certificate", "proof"]).is(2, &refusal);
    desk.script(&["example:crossing.json"], "certificate proof").is(2, &refusal);
    assert_eq!(read(desk.path("proof/index.txt")), before);
    // The same file after an edit, and the same model under another name.
    desk.write("first.ha", read(case("sum")) + "// edited\n")
        .run(&["verify", "first.ha", "--certificate", "proof"])
        .is(0, &[]);
    desk.write("copy.ha", read(desk.path("first.ha"))).run(&["verify", "copy.ha", "--certificate", "proof"]).is(0, &[]);
    desk.run(&["verify", &case("sum_six"), "--certificate", "proof", "--force"]).is(1, &[]);
    desk.script(&["example:crossing.json"], "certificate proof --force").is(0, &["Wrote a certificate"]);
}
