use crate::support::*;

const QUESTION: &str = "initialize\ncandidate-cont at(q0), x = 6/5, y = 3/5\nconflict-cont\n";
const PLANE: &str = "var x, y; automaton a { location l { } } init x = 9 & y = 9; safe true;";

/// What the last `plot` of a script printed.
fn last_plot(output: &str) -> &str {
    output.rsplit_once("> plot").unwrap().1.split_once('\n').unwrap().1
}

/// The cells of a one-panel plot, row by row.
fn cells(plot: &str) -> Vec<Vec<char>> {
    plot.lines().filter_map(|line| line.split_once(['│', '┤'])).map(|(_, row)| row.chars().collect()).collect()
}

/// The points at which the formula's outline is drawn, in the square from -2 to 2.
fn outline(formula: &str) -> Vec<(f64, f64)> {
    let desk = Desk::new();
    desk.write("plane.ha", PLANE);
    let output = desk.script(&["plane.ha"], format!("plot {formula} --range x=-2..2,y=-2..2")).is(0, &[]).out;
    let (rows, rule) = (cells(last_plot(&output)), last_plot(&output).lines().find_map(|line| line.split_once('└')));
    let at = |index: usize, count: usize| -2.0 + 4.0 * (index as f64 + 0.5) / count as f64;
    let (height, width) = (rows.len(), rule.unwrap().1.chars().count());
    let marks = rows.iter().enumerate().flat_map(|(row, glyphs)| {
        let columns = glyphs.iter().enumerate().filter(|(_, glyph)| **glyph == 'o');
        columns.map(move |(column, _)| (at(column, width), -at(row, height)))
    });
    marks.collect()
}

#[test]
fn sets_with_no_area_are_drawn_where_they_are() {
    type Error = fn(f64, f64) -> f64;
    let cases: [(&str, Error, usize); 9] = [
        ("y = 0.3", |_, y| y - 0.3, 40),
        ("y >= x & 2*y <= 2*x", |x, y| y - x, 40),
        ("x^2 + y^2 = 1", |x, y| x.hypot(y) - 1.0, 40),
        ("(x - y)^2 <= 0", |x, y| y - x, 20),
        ("0 < y < 1/1000000", |_, y| y, 40),
        ("y = 0 & 0 <= x <= 1", |x, y| y.hypot(x - x.clamp(0.0, 1.0)), 10),
        ("x = 1 & y = -1", |x, y| (x - 1.0).hypot(y + 1.0), 1),
        ("(x - 1/3)^2 + y^2 <= 0", |x, y| (x - 1.0 / 3.0).hypot(y), 1),
        ("x^2 + y^2 <= 1 & x >= 1", |x, y| (x - 1.0).hypot(y), 1),
    ];
    for (formula, error, least) in cases {
        let points = outline(formula);
        assert!(points.len() >= least, "{formula}: {points:?}");
        assert!(points.iter().all(|(x, y)| error(*x, *y).abs() < 0.15), "{formula}: {points:?}");
    }
}

#[test]
fn empty_sets_and_poles_are_not_drawn() {
    for formula in ["y > 0 & y < 0", "x^2 + y^2 < 0", "x = 0 & y = 0 & x + y > 0", "1/x = 0", "x^2 + y^2 >= 0"] {
        assert_eq!(outline(formula), [], "{formula}");
    }
}

#[test]
fn a_question_shows_all_its_parts_without_colour_and_stays_open() {
    let script = format!("{QUESTION}plot x^2 + y^2 <= 1/2\nx^2 + y^2 <= 1/2");
    let output = Desk::new().script(&[&case("circle_box")], &script).is(3, &[]).out;
    let drawn: String = cells(last_plot(&output)).concat().into_iter().collect();
    "#.X*=/░o←".chars().for_each(|glyph| assert_has(&drawn, &glyph.to_string()));
    for entry in ["## Pre (R_0)", "X  CE", "** flow into it", "== guard", "// unsafe", "R_rem gains"] {
        assert_has(last_plot(&output), entry);
    }
    assert!(!output.contains('\u{1b}'));
    assert!(last_plot(&output).lines().all(|line| line.chars().count() < 80));
}

#[test]
fn colour_keeps_the_layout() {
    let (desk, script) = (Desk::new(), format!("{QUESTION}plot"));
    let plain = desk.script(&[&case("circle_box")], &script).is(3, &[]).out;
    let coloured = desk.script_with("CLICOLOR_FORCE", &[&case("circle_box")], &script).is(3, &[]).out;
    assert_has(&coloured, "\u{1b}[48;5;52m");
    assert_eq!(cells(&coloured).len(), cells(&plain).len());
}

#[test]
fn conflict_shows_both_sides_of_the_jump() {
    let output = Desk::new().script(&[&case("circle_box")], "run\nx^2 + y^2 <= 1/2\nplot x <= 5").is(3, &[]).out;
    for part in ["before q1 -> q0", "after, in q0", "Empty here: Pre (R_0)", "The formula holds at CE"] {
        assert_has(last_plot(&output), part);
    }
}

#[test]
fn it_says_which_slice_it_draws() {
    let desk = Desk::new();
    let plot = |line: &str| last_plot(&desk.script(&[&case("ball")], line).is(0, &[]).out).to_string();
    assert_has(&plot("plot --at \"g = 2, h = 3, c = 1/2\""), "The slice is at c = 0.5, g = 2, h = 3.");
    assert_has(&plot("plot --axes h,v --at \"x = 7, g = 1, c = 0\""), "x = 7");
    assert_has(&desk.script(&[&case("thermostat")], "plot").is(0, &[]).out, "─ time");
}

#[test]
fn svg_is_well_formed() {
    let desk = Desk::new();
    desk.script(&[&case("circle_box")], format!("{QUESTION}plot --out a.svg x < 1 & y < 1")).is(3, &[]);
    let text = desk.read("a.svg");
    let document = roxmltree::Document::parse(&text).unwrap();
    assert!(document.descendants().any(|node| node.text().is_some_and(|text| text.trim() == "x < 1 & y < 1")));
}

#[test]
fn mistakes_are_explained() {
    let desk = Desk::new();
    let mistakes = [
        ("plot x <=", "expected"),
        ("plot --axes x", "two different variables"),
        ("plot --axes x,z", "there is no variable `z`"),
        ("plot --range x=2..1", "no range that can be drawn"),
        ("plot --range x=0..1e999", "no range that can be drawn"),
        ("plot --axes x,y --range time=0..1", "on neither axis"),
        ("plot --out model.ha", "must end in .svg"),
        ("plot --out missing/a.svg", "cannot write missing/a.svg"),
        ("plot --at false", "no state was found"),
        ("plot --colour", "unexpected argument"),
    ];
    for (line, message) in mistakes {
        desk.script(&[&case("circle_box")], line).is(2, &[message]);
    }
}

#[test]
fn every_case_can_be_drawn_and_simulated() {
    let desk = Desk::new();
    for entry in std::fs::read_dir(project("tests/cases")).unwrap() {
        let path = entry.unwrap().path().display().to_string();
        let output = desk.script(&[&path], "plot\nsimulate --time 5 --plot\nreport page.html").is(0, &[]).out;
        assert_has(&output, "Stopped");
        assert_has(&desk.read("page.html"), "<svg class=\"graph\"");
    }
}
