//! The short forms of `.ha` mean what they would written out, and print and read back.

use super::{assert_round_trip, read, read_with};
use crate::formats::{LoadOptions, Source, Usage, read_formula};
use crate::unit_tests::support::{formula, model};

const EVERYTHING: &str = include_str!("samples/fleet.ha");

#[test]
fn each_short_form_expands_to_its_long_one() {
    let model = model(
        "const A = [[1, 2], [3, 4]], b = [5, 6], K = [[7, 8]], N = 2; var x[N], M[2][2], y; int n; bool done;
         let twice(a) = 2*a; let shift = y + 1; let high = y > 3; let norm(v) = transpose(v)*v;
         automaton t(id) { var z[id]; let next = z[id] + id; location p { } location q { } }
         instance s[i in 1..N] = t(i); instance grid[i in 1..2, j in i..2] = t(j);",
    );
    let table = [
        ("A*x = b", "x[1] + 2*x[2] = 5 & 3*x[1] + 4*x[2] = 6"),
        ("x != b", "x[1] != 5 | x[2] != 6"),
        ("x = 0", "x[1] = 0 & x[2] = 0"),
        ("K*x > A[2]*b", "7*x[1] + 8*x[2] > 39"),
        ("(b*K)[2, 1] = y", "42 = y"),
        ("(A^2)[1][2] = y", "10 = y"),
        ("(A*M)[1][2] = 0", "M[1][2] + 2*M[2][2] = 0"),
        ("(-x/2 + [y, 1])[1] = 0", "y - x[1]/2 = 0"),
        ("y/(K*x) = 1", "y/(7*x[1] + 8*x[2]) = 1"),
        ("norm(x) <= twice(shift)", "x[1]^2 + x[2]^2 <= 2*y + 2"),
        ("twice(twice(y)) = 1 & !high", "4*y = 1 & y <= 3"),
        ("all(y in 1..2: shift > y)", "y > 0 & y > 1"),
        ("sum(i in 1..2, j in i..2: A[i, j]*x[j]) = 0", "x[1] + 6*x[2] = 0"),
        ("sum(i in 2..1: y) = 0 & all(i in 2..1: false) & !any(i in 2..1: true)", "true"),
        ("all(i in 1..N: i > 1 -> x[i - 1] > 0)", "x[1] > 0"),
        ("sum(i in 1..N: if i < N then x[i + 1] else y) = 0", "x[2] + y = 0"),
        ("any(i in 1..N: at(s[i].q) & s[i].next > 0)", "at(s[1].q) & s[1].z[1] > -1 | at(s[2].q) & s[2].z[2] > -2"),
        ("{grid[1, 2].p: y > 0}", "at(grid[1][2].p) -> y > 0"),
        ("table(1, 0: 3, 2: 4) + table(-1, 0: 3, 2: 4) + table(9, 0: 3, 2: 4) = y", "y = 10.5"),
        ("mod(-7, 3) + floor(-1/2) + sign(-3) + floor(n) = y", "n = y"),
        ("sin(pi) + cos(pi) + sin(3*pi/2) + cos(-pi/2) = y", "y = -2"),
        ("old(x)[1] = 0 & old(high)", "old(x[1]) = 0 & old(y) > 3"),
        ("all(z: z^2 >= y)", "y <= 0"),
        ("any(z: z = y + 1 & sin(z) > 0)", "sin(y + 1) > 0"),
        ("y·y^2/2·y = 1", "y^4 = 2"),
    ];
    for (short, long) in table {
        assert_eq!(formula(&model, short), formula(&model, long), "{short}");
    }
}

#[test]
fn formulas_print_with_the_names_of_the_model() {
    let model = model(
        "var x[2], y; int n; bool done; let energy = x[1]^2 + y^2/2; let high = y > pi; let gap = 3 - y;
         automaton t() { var z; location p { flow z' = 1; } location q { } } instance s[i in 1..2] = t(); hint time >= 0; bound time <= 1;",
    );
    let verbatim = model.with_shortest_numerals();
    let table = [
        ("2*x[1]^2 + y^2 <= 4", "energy <= 2"),
        ("y <= pi | done", "!high | done"),
        ("gap > 0 & !done", "y < 3 & !done"),
        ("at(s[2].q) -> s[1].z >= time", "at(s[2].q) -> s[1].z >= time"),
        ("x[2] <= pi/4", "x[2] <= pi/4"),
        ("x[2] = if done & y > 0 then sign(y) else 2", "x[2] = (if done then (if y > 0 then sign(y) else 2) else 2)"),
        ("floor(n/2) = n/2", "n = 2*floor(n/2)"),
    ];
    for (written, _) in table {
        let parsed = formula(&model, written);
        assert_eq!(formula(&model, &model.show(&parsed)), parsed, "{written}");
        assert_eq!(formula(&model, &verbatim.show(&parsed)), parsed, "{written}");
    }
    assert_eq!(table.map(|(written, _)| model.show(&formula(&model, written))), table.map(|(_, shown)| shown));
}

#[test]
fn every_form_survives_conversion() {
    let set = |setting: &str| {
        read_with(&[("m.ha", EVERYTHING)], &LoadOptions { set: vec![setting.into()], ..LoadOptions::default() })
    };
    let same = set("N=3").unwrap();
    assert_round_trip(&same);
    assert!(same.model == read(&[("m.ha", EVERYTHING)]).unwrap().model, "{}", same.text);
    assert_eq!(set(" N = 2*2").unwrap().model.automata.len(), same.model.automata.len() + 1);
}

#[test]
fn the_new_words_are_still_names() {
    let model = model(
        "var time, pi, sum, all, any, if, then, else, let, in, int, bool, every, table, sign, a·b;
         automaton let { location every { flow time' = 2, if' = -if; } jump every -> every on every when if - 1 > 0 do in := if; }",
    );
    assert_eq!(model.variables.len(), 16);
    let sum = formula(&model, &format!("{}time + pi + sum + all*(any) + a·b = sign(sign)", "if + ".repeat(60)));
    assert_eq!(sum.vars().len(), 8);
    assert_eq!(formula(&model, "(if if > 0 then then else else) = 1").vars().len(), 3);
    let local = self::model("automaton a { var time; location p { flow time' = 2; } }");
    assert_eq!(local.variables.len(), 1);
    assert!(read_formula(&local, &Source::new("formula", "time > 0"), Usage::State).is_err());
}
