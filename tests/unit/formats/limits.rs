//! Input past a stated limit is refused with that limit.

use itertools::Itertools;

use super::{assert_snapshot, entry, read};
use crate::formats::{Source, limits};

fn ha(rest: &str) -> (&'static str, String) {
    ("a.ha", format!("var x, y, z, u, v, w; automaton a {{ location p {{ }} }}\n{rest}"))
}

fn xml(components: &str) -> (&'static str, String) {
    ("a.xml", format!("<sspaceex>{components}</sspaceex>"))
}

fn kyx(definitions: &str, claim: &str) -> (&'static str, String) {
    ("a.kyx", entry(definitions, claim))
}

fn numbered(count: usize, part: impl Fn(usize) -> String) -> String {
    (1..=count).map(part).join("")
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

/// Networks that each bind the one before `width` times.
fn networks(depth: usize, width: usize) -> (&'static str, String) {
    let binds =
        |level: usize| numbered(width, |number| format!(r#"<bind component="c{}" as="i{number}"/>"#, level - 1));
    let levels = numbered(depth, |level| format!(r#"<component id="c{level}">{}</component>"#, binds(level)));
    xml(&format!(r#"<component id="c0"><location id="1"/></component>{levels}"#))
}

/// Definitions that each use the one before.
fn chain(first: &str, depth: usize, next: &str) -> String {
    let link = |number: usize| next.replace("THIS", &format!("f{number}")).replace("LAST", &format!("f{}", number - 1));
    format!("{first}{}", numbered(depth, link))
}

#[test]
fn input_past_each_limit_is_refused() {
    let entities = numbered(9, |number| format!("<!ENTITY e{number} \"{}\">", format!("&e{};", number - 1).repeat(10)));
    let table = [
        ("brackets", ha(&format!("safe {} > 0;", nested("(", "x", ")", 100_000)))),
        ("operators", ha(&format!("safe {}x > 0;", "x+".repeat(limits::TOKENS)))),
        ("words", ha(&format!("safe {}true;", "not ".repeat(limits::TOKENS)))),
        ("long name", ha(&format!("safe {} > 0;", "x".repeat(100_000)))),
        ("exponent", ha("safe x^101 > 0;")),
        ("degree", ha("safe (x^100)^3 > 0;")),
        ("digits", ha(&format!("safe x > {};", "9".repeat(1001)))),
        ("scale", ha("safe x > 1e999999999999;")),
        ("computed number", ha("safe x > ((9^100)^100)^100;")),
        ("terms", ha("safe (x + y + z + u + v + w + 1)^100 > 0;")),
        ("products", ha("safe (x + y + z + 1)^25 * (u + v + w + 1)^25 > 0;")),
        ("equivalences", ha(&format!("safe {};", nested("(x > 0 <-> ", "y > 0", ")", 300)))),
        ("functions", ha(&format!("safe {} > 0;", nested("tan(", "x", ")", 300)))),
        ("arguments", ha(&format!("safe max({}y) > 0;", numbered(20_000, |number| format!("x + {number}, "))))),
        ("automata", ha(&numbered(2001, |number| format!("automaton a{number} {{ location p {{ }} }}")))),
        ("variables", ha(&numbered(10_001, |number| format!("var x{number};")))),
        ("entities", ("a.xml", format!("<!DOCTYPE s [<!ENTITY e0 \"x\">{entities}]><sspaceex>&e9;</sspaceex>"))),
        ("elements", xml(&nested("<a>", "", "</a>", 100_000))),
        ("attributes", xml(&format!("<a{}/>", numbered(101, |number| format!(" a{number}=''"))))),
        ("tags", xml(&"<a/>".repeat(limits::TOKENS))),
        ("recursive bind", xml(r#"<component id="a"><bind component="a" as="again"/></component>"#)),
        ("deep binds", networks(500, 1)),
        ("doubling binds", networks(60, 2)),
        ("lines", ("a.kyx", "\n".repeat(limits::TOKENS + 1))),
        ("entries", ("a.kyx", entry("", "true").repeat(2001))),
        ("recursive definition", kyx("Real f(Real a) = f(a);", "f(x) > 0")),
        ("deep definitions", kyx(&chain("Real f0 = 1;", 500, "Real THIS = LAST;"), "f500 > 0")),
        ("doubling terms", kyx(&chain("Real f0(Real a) = a;", 60, "Real THIS(Real a) = LAST(a + a);"), "f60(x) > 0")),
        ("doubling programs", kyx(&chain("HP f0 ::= {x := 1;};", 60, "HP THIS ::= {LAST; LAST;};"), "[f60;] x > 0")),
        ("powers", kyx("", &format!("{}x > 0", "x^".repeat(100_000)))),
        ("diamonds", kyx("", &nested("<?", "true", ";> true", 50_000))),
        ("branches", kyx("", &format!("[{}{{x := 1;}}] x > 0", "if (x > 0) {x := 0;} else ".repeat(20_000)))),
    ];
    let refusal = |(name, (file, text)): (&str, (&str, String))| {
        let error = read(&[(file, &text)]).map(drop).expect_err(name);
        assert!(error.span.is_some() && error.to_string().len() < 600, "{name}");
        format!("{name}: {}\n", error.message)
    };
    assert_snapshot("limits", &table.map(refusal).concat());
}

#[test]
fn input_at_the_limit_of_nesting_is_read() {
    let depth = limits::NESTING - 2;
    let table = [
        ha(&format!("safe {};", nested("!(x > 1 | ", "y > 0", ")", depth))),
        ha(&format!("safe {} > 0;", nested("-(1 + ", "x", ")", depth))),
        kyx("", &format!("[{}] x > 0", nested("{", "x := 1;", "}*", depth))),
        networks(depth, 1),
    ];
    for (file, text) in table {
        assert_eq!(read(&[(file, &text)]).unwrap_or_else(|error| panic!("{error}")).model.automata.len(), 1);
    }
}

#[test]
fn a_tower_of_assumed_powers_is_not_computed() {
    let tower = chain("param f0; assume f0 = 9;", 30, "param THIS; assume THIS = LAST^100;");
    let (file, text) = ha(&format!("{tower} safe f1 > 0 & f30 > 0;"));
    let model = read(&[(file, &text)]).unwrap().model;
    assert_eq!(model.show(&model.property()), "f30 > 0");
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let error = Source::from_bytes("a.ha".into(), &vec![b' '; limits::FILE_BYTES as usize + 1]).unwrap_err();
    assert_eq!(error.message, "a.ha is larger than the limit of 32 MB");
}
