//! Linear automata and programs, in each format, whose peaks are worked out here by counting.

use fastrand::Rng;
use itertools::Itertools;

use super::{Class, LINEAR, LISTING, Peak, Sample, Search, one_of};

pub const CLASSES: [Class; 6] = [
    ("rectangular automaton", rectangular),
    ("the same in SpaceEx", spaceex),
    ("the same as a program", program),
    ("whole numbers and arrays", counting),
    ("symmetric network", workers),
    ("rate picked by an int", gears),
];

/// A while in which `y` rises at up to `rate`, followed by a jump that adds to it.
struct Stage {
    time: i64,
    rate: i64,
    added: i64,
    bound: &'static str,
}

/// With the peak of `y` from 0, which comes at the end of the last stage.
fn stages(rng: &mut Rng) -> (Vec<Stage>, Peak) {
    let stage = |rng: &mut Rng| Stage {
        time: rng.i64(1..5),
        rate: rng.i64(1..4),
        added: rng.i64(0..3),
        bound: one_of(rng, &["<=", "<=", "<=", "<"]),
    };
    let stages = (0..rng.usize(1..4)).map(|_| stage(rng)).collect_vec();
    let added: i64 = stages[..stages.len() - 1].iter().map(|stage| stage.added).sum();
    let risen: i64 = stages.iter().map(|stage| stage.time * stage.rate).sum();
    let peak = Peak::Exactly(added + risen, stages.iter().all(|stage| stage.bound == "<="));
    (stages, peak)
}

fn rectangular(rng: &mut Rng) -> Sample {
    let ((stages, peak), mut body) = (stages(rng), String::new());
    for (index, Stage { time, rate, added, bound }) in stages.iter().enumerate() {
        body += &format!("location l{index} {{ flow c' = 1, -1 <= y' <= {rate}; stay c {bound} {time}; }}\n");
        if index + 1 < stages.len() {
            body += &format!("jump l{index} -> l{} do c := 0, y - 1 <= y' <= y + {added};\n", index + 1);
        }
    }
    let text = format!("var c, y; automaton p {{\n{body}}} init c = 0 & -1 <= y <= 0; safe y @@;");
    Sample { files: vec![("m.ha", text)], peak, search: LINEAR }
}

fn spaceex(rng: &mut Rng) -> Sample {
    let (stages, peak) = stages(rng);
    let element =
        |tag: &str, text: String| format!("<{tag}>{}</{tag}>", text.replace('&', "&amp;").replace('<', "&lt;"));
    let mut body = ["c", "y"].map(|name| format!(r#"<param name="{name}" type="real" dynamics="any"/>"#)).concat();
    for (index, Stage { time, rate, added, bound }) in stages.iter().enumerate() {
        let invariant = element("invariant", format!("c {bound} {time}"));
        let flow = element("flow", format!("c' == 1 & y' >= -1 & y' <= {rate}"));
        body += &format!(r#"<location id="{index}" name="l{index}">{invariant}{flow}</location>"#);
        if index + 1 < stages.len() {
            let update = element("assignment", format!("c := 0 & y := y + {added}"));
            body += &format!(r#"<transition source="{index}" target="{}">{update}</transition>"#, index + 1);
        }
    }
    let model = format!(r#"<sspaceex><component id="p">{body}</component></sspaceex>"#);
    let configuration = "system = p\ninitially = \"loc(p) == l0 & c == 0 & y == 0\"\nforbidden = \"y !@@\"\n";
    Sample { files: vec![("m.xml", model), ("m.cfg", configuration.into())], peak, search: LINEAR }
}

fn program(rng: &mut Rng) -> Sample {
    let ((stages, peak), mut body) = (stages(rng), String::new());
    for (index, Stage { time, rate, added, bound }) in stages.iter().enumerate() {
        body += &format!("c := 0; {{{{c' = 1, y' = {rate} & c {bound} {time}}} ++ {{c' = 1, y' = -1 & c <= 1}}}} ");
        if index + 1 < stages.len() {
            body += &format!("{{y := y + {added}; ++ ?y > 0; y := 0;}} ");
        }
    }
    let text = format!("Theorem \"t\" ProgramVariables Real c, y; End. Problem y = 0 -> [{body}] y @@ End. End.");
    Sample { files: vec![("m.kyx", text)], peak, search: LINEAR }
}

/// A short loop with no choices, which is simply run.
fn counting(rng: &mut Rng) -> Sample {
    let (rounds, factor, modulus, first) = (rng.i64(1..4), rng.i64(-3..4), rng.i64(2..6), rng.i64(-4..5));
    let (mut value, mut cells, mut peak) = (first, [0, 0], 0);
    for round in 0..rounds {
        cells[round as usize % 2] += value.div_euclid(2);
        value = (factor * value + 1).rem_euclid(modulus) - 1;
        peak = peak.max(cells[0] - cells[1]);
    }
    let text = format!(
        "int n, v, cell[2]; automaton p {{ location l {{ }} jump l -> l when n < {rounds}
            do n := n + 1, cell[mod(n, 2) + 1] := cell[mod(n, 2) + 1] + floor(v/2), v := mod(({factor})*v + 1, {modulus}) - 1; }}
        init n = 0 & v = {first} & cell = 0; safe cell[1] - cell[2] @@;"
    );
    Sample {
        files: vec![("m.ha", text)],
        peak: Peak::Exactly(peak, true),
        search: one_of(rng, &[LISTING, LISTING, Search(LINEAR.0, 30_000)]),
    }
}

/// A semaphore lets only so many in.
fn workers(rng: &mut Rng) -> Sample {
    let (count, room, load) = (rng.i64(2..4), rng.i64(1..3), rng.i64(1..4));
    let text = format!(
        "var inside, total; automaton worker(id) {{ var c; location idle {{ }} location busy {{ flow c' = 1; stay c <= 2; }}
            jump idle -> busy when inside <= {room} - 1 do inside := inside + 1, total := total + {load}, c := 0;
            jump busy -> idle when c >= 1 do inside := inside - 1, total := total - {load}; }}
        instance w[i in 1..{count}] = worker(i); init inside = 0 & total = 0; safe total @@;"
    );
    Sample { files: vec![("m.ha", text)], peak: Peak::Exactly(load * room.min(count), true), search: LINEAR }
}

/// The best driver picks the fastest gear at once.
fn gears(rng: &mut Rng) -> Sample {
    let (rates, horizon) = ([0, 1, 2].map(|_| rng.i64(-2..5)), rng.i64(1..5));
    let text = format!(
        "const rate = {rates:?}; var y; int gear in 1..3;
        automaton p {{ location l {{ flow y' = rate[gear]; }} jump l -> l do gear := *; }}
        init y = 0 & gear = 1; bound time <= {horizon}; safe y @@;"
    );
    let peak = horizon * rates.into_iter().fold(0, i64::max);
    Sample { files: vec![("m.ha", text)], peak: Peak::Exactly(peak, true), search: LINEAR }
}
