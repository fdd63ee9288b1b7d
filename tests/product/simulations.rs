use crate::support::*;

#[test]
fn csv_follows_the_solution() {
    let arguments =
        ["simulate", &case("circle_box"), "--from", "x = 1/2, y = 0", "--time", "7", "--step", "1/2", "--csv"];
    let output = Desk::new().run(&arguments).is(0, &[]).out;
    let rows: Vec<Vec<&str>> = output.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0], ["time", "event", "at(circle)", "x", "y"]);
    for row in &rows[1..] {
        let [time, x, y] = [0, 3, 4].map(|column| row[column].parse::<f64>().unwrap());
        assert!((x - time.cos() / 2.0).hypot(y - time.sin() / 2.0) < 1e-6, "{row:?}");
    }
    assert!((0..=14).all(|step| rows.iter().any(|row| row[0].parse() == Ok(f64::from(step) / 2.0))));
    assert!(rows.iter().any(|row| row[1] == "jump q0 -> q1"));
    assert_eq!(rows[rows.len() - 1][1], "stop horizon");
}

#[test]
fn it_says_why_it_stopped() {
    let desk = Desk::new();
    let falling = "flow x' = v, v' = -1; stay x >= 0; } jump l -> l when x = 0 & v < 0 do v := -v/2;";
    let cases = [
        ("flow x' = 1; }", "true", "the horizon was reached"),
        ("flow x' = 1; }", "x < 3", "the state is unsafe"),
        ("flow x' = 1; stay x <= 3; }", "true", "at time 2, after 0 jumps: there is no way on"),
        (falling, "true", "Zeno behaviour"),
        ("flow x' = x^2; }", "true", "at time 1, after 0 jumps: blow-up"),
    ];
    for (body, safe, reason) in cases {
        desk.write(
            "m.ha",
            format!("var x, v; automaton a {{ location l {{ {body} }} init x = 1 & v = 0; safe {safe};"),
        );
        assert_has(&desk.run(&["simulate", "m.ha"]).is(0, &[]).out, reason);
    }
    assert_has(&desk.run(&["simulate", &case("tank"), "--jumps", "2"]).is(0, &[]).out, "after 2 jumps: the limit");
}

#[test]
fn the_seed_decides_the_run() {
    let (desk, model) = (Desk::new(), case("crossing"));
    let run = |seed| desk.run(&["simulate", &model, "--seed", seed, "--time", "60"]).is(0, &[]).out;
    assert_eq!(run("1"), run("1"));
    assert_ne!(run("1"), run("2"));
    assert_has(&desk.script(&[&model], "simulate --seed 1 --time 60").is(0, &[]).out, &run("1"));
}

#[test]
fn files_are_written_by_their_ending() {
    let (desk, model) = (Desk::new(), case("crossing"));
    desk.script(
        &[&model],
        "simulate --out a.csv --time 60\nsimulate --out a.svg\nsimulate --axes time,train.pos --out b.svg",
    )
    .is(0, &[]);
    assert_has(&desk.read("a.csv"), ",\"jump train.far -> near, gate.open -> lowering on approach\",");
    for name in ["a.svg", "b.svg"] {
        assert_eq!(roxmltree::Document::parse(&desk.read(name)).unwrap().root_element().tag_name().name(), "svg");
    }
}

#[test]
fn mistakes_are_explained() {
    let (desk, model) = (Desk::new(), case("thermostat"));
    let mistakes = [
        (["--time", "0"], "expected a number"),
        (["--step", "1e-9"], "more than a million rows"),
        (["--vars", "tmp"], "did you mean `temp`?"),
        (["--from", "at(off), temp = 0"], "no such state"),
        (["--out", "run.txt"], "must end in .csv or .svg"),
        (["--csv", "--plot"], "cannot be used with"),
    ];
    for ([option, value], message) in mistakes {
        desk.run(&["simulate", &model, option, value]).is(2, &[message]);
    }
    assert_has(&desk.run(&["simulate", &model, "--from", "temp = 21"]).is(0, &[]).out, "not start in an initial state");
}
