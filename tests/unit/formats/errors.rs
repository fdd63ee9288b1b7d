//! Every error and warning, as a user sees it.

use itertools::Itertools;

use super::{File, SAMPLES, assert_snapshot, entry, read_with};
use crate::formats::{LoadOptions, Problem};

fn messages_with(files: &[File], options: &LoadOptions) -> String {
    let shown = match read_with(files, options) {
        Ok(problem) => problem.warnings.iter().map(|warning| format!("warning: {warning}\n")).join(""),
        Err(error) => format!("error: {error}\n"),
    };
    assert!(!shown.is_empty(), "there is no message about {files:?}");
    shown
}

fn messages(files: &[File]) -> String {
    messages_with(files, &LoadOptions::default())
}

/// Each line of the table is a case, in which `\n` stands for a line end.
fn assert_table(name: &str, table: &str, show: impl Fn(&str) -> String) {
    assert_snapshot(name, &table.lines().map(|case| show(&case.replace("\\n", "\n"))).join("\n"));
}

#[test]
fn models() {
    let context = "const g = 9.81; param h; var x, speed; input wind; automaton ball { location fall { } }";
    assert_table("models", include_str!("mistakes/models.txt"), |case| {
        messages(&[("m.ha", &format!("{context}\n{case}"))])
    });
}

#[test]
fn types_and_sizes() {
    let context = "const A = [[1, 2], [3, 4]]; var x[2], y; int n; bool done;
        automaton t(id) { var clock; location idle { } } instance p[i in 1..3] = t(i);";
    assert_table("language", include_str!("mistakes/language.txt"), |case| {
        messages(&[("m.ha", &format!("{context}\n{case}"))])
    });
}

#[test]
fn archives() {
    assert_table("archives", include_str!("mistakes/archives.txt"), |case| {
        let text = case.split_once("|-").map_or(case.into(), |(definitions, claim)| entry(definitions, claim.trim()));
        messages(&[("a.kyx", &text)])
    });
}

/// Each case replaces the first occurrence of a text in the sample's model, or else in its configuration.
#[test]
fn spaceex() {
    assert_table("spaceex", include_str!("mistakes/spaceex.txt"), |case| {
        let mut texts = [0, 1].map(|index| SAMPLES[1][index].1.replace("time-horizon", "#"));
        for (old, new) in case.split(" ALSO ").map(|edit| edit.split_once(" BECOMES ").unwrap()) {
            let text = texts.iter_mut().find(|text| text.contains(old)).expect(old);
            *text = text.replacen(old, new, 1);
        }
        messages(&[("tanks.xml", &texts[0]), ("tanks.cfg", &texts[1])])
    });
}

#[test]
fn files_and_options() {
    let with = |files: &[File], set: fn(&mut LoadOptions) -> &mut Option<String>, value: &str| {
        let mut options = LoadOptions::default();
        *set(&mut options) = Some(value.into());
        messages_with(files, &options)
    };
    let set = |setting: &str| {
        let options = LoadOptions { set: vec![setting.into()], ..LoadOptions::default() };
        messages_with(&[("m.ha", "const gain = 1; var x; automaton a { location p { } }")], &options)
    };
    let [model, network, archive] = SAMPLES;
    let twice = entry("", "x > 0").repeat(2);
    let roots = r#"<sspaceex><component id="a"><location id="1"/></component>
        <component id="b"><location id="1"/></component></sspaceex>"#;
    let shown = [
        format!("error: {}\n", Problem::open("missing.ha".as_ref(), &LoadOptions::default()).unwrap_err()),
        messages(&[("m.ha", "// nothing")]),
        messages(&[("m.xml", "<html/>")]),
        messages(&[("m.xml", "<sspaceex/>")]),
        messages(&[("m.xml", roots)]),
        messages(&network[1..]),
        messages(&[("a.kyx", &twice)]),
        with(&[("a.kyx", &twice)], |options| &mut options.entry, "e"),
        with(model, |options| &mut options.entry, "e"),
        with(model, |options| &mut options.safe, "turn >"),
        with(model, |options| &mut options.init, "tunr = 0"),
        with(model, |options| &mut options.horizon, "-1"),
        with(network, |options| &mut options.system, "plnat"),
        with(network, |options| &mut options.system, "\u{1b}[2Jplant"),
        with(&network[..1], |options| &mut options.safe, "leak > 0"),
        with(archive, |options| &mut options.entry, "Stoping"),
        with(archive, |options| &mut options.entry, "cart"),
        with(archive, |options| &mut options.init, "x' = 0"),
        set("N"),
        set("gian=2"),
        set("x=2"),
        set("gain=two"),
        messages(&[("a.key", "\\problem { x > 0 }")]),
        messages(&[("a.kyt", "auto")]),
    ];
    assert_snapshot("options", &shown.join("\n"));
}
