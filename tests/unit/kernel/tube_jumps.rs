//! Tubes through jumps: their verdicts, and their numbers. `trial` explains the rows.

use super::trial::check_tubes;

/// x rises from between 0 and 0.1 for two units of time, to at most 1.8946.
fn rising(jumps: &str) -> String {
    format!(
        "var x, y, c; automaton a {{ location p {{ flow x' = 1 - x/10, c' = 1; stay c <= 2; }} urgent location q {{ }}
        urgent location r {{ stay y <= 1; }} {jumps} }} init at(p) & 0 <= x <= 0.1 & y = 0 & c = 0;"
    )
}

#[test]
fn guards() {
    let turn = |guard: &str| {
        format!(
            "var x, y, z; automaton a {{ location p {{ flow x' = -y, y' = x; stay y >= -0.1; }} urgent location q {{ }}
            jump p -> q when {guard} do z := x^2 + y; }} init at(p) & 1 <= x <= 1.1 & y = 0 & z = 0;"
        )
    };
    check_tubes(
        "guards",
        &[
            (
                &rising("jump p -> q when x = 1 do y := c;"),
                "y <= 1.1 => ok \n y <= 1.053 => Claim \n at(q) -> x = 1 => ok",
            ),
            (&rising("jump p -> q when x + c = 1 do y := c;"), "y <= 0.55 => ok \n y <= 0.5 => Claim"),
            (&rising("jump p -> q when x^2 = 2 do y := c;"), "y <= 1.7 => ok \n y <= 1.52 => Claim"),
            (&rising("jump p -> q when c = 2/3 do y := x;"), "y <= 0.74 => ok \n y <= 0.738 => Claim"),
            (&rising("jump p -> q when c = 0 do y := x + c;"), "y <= 0.101 => ok \n y <= 0.099 => Claim"),
            (&rising("jump p -> q when 0.5 <= c < 0.6 do y := c;"), "y <= 0.61 => ok \n y <= 0.599 => Claim"),
            (
                &rising("jump p -> q when x >= 1.85 do y := x;"),
                "at(q) -> x >= 1.85 => ok \n at(q) -> y >= 1.851 => Claim",
            ),
            (&rising("jump p -> q when c = 1 | x = 0.5 do y := c;"), "y <= 1.1 => ok \n y <= 0.99 => Claim"),
            (&rising("jump p -> q when c > 2 do y := 5;"), "y <= 1 => ok"),
            (&rising("jump p -> r do y := x;"), "at(r) -> x <= 1.1 => ok \n at(r) -> x <= 0.99 => Claim"),
            (&rising("jump p -> q do y := 1;"), "y <= 0; flows => ok \n y <= 0; for 0 => Claim"),
            (&turn("x <= 0.9"), "z <= 2.5 => ok \n z <= 1.45 => Claim \n z <= 1.7; precision 1 => ok"),
            (&turn("x = 0.5"), "z <= 1.3 => ok \n z <= 1.22 => Claim"),
        ],
    );
}

#[test]
fn updates() {
    let outputs = |update: &str, stay: &str| {
        format!(
            "param k in [1, 2]; var x; free y; input w in [0, 1]; automaton a {{ location p {{ flow x' = 1;
            stay x <= 1 & y = 2*x; }}
            location q {{ {stay}; }} jump p -> q when x = 1 & w >= 0.5 {update}; }} init at(p) & x = 0;"
        )
    };
    let gears = "var x, c; int n; automaton a { location p { flow x' = -n*x, c' = 1; stay c <= 1; }
        jump p -> p when c = 1 & n < 3 do c := 0, n := n + 1; } init 1 <= x <= 2 & c = 0 & n = 1;";
    let squares = "var x, c; automaton a { location p { flow c' = 1; stay c <= 1; }
        jump p -> p when c = 1 do c := 0, x := x^2 + 1/7; } init x = 1/3 & c = 0;";
    let network = "var x, y; automaton a { location p { flow x' = 1; stay x <= 1; } location q { }
        jump p -> q on go when x = 1; }
        automaton b { location r { flow y' = 2 - y; } location s { } jump r -> s on go do y := 3*y; }
        init x = 0 & y = 0;";
    check_tubes(
        "updates",
        &[
            (&rising("jump p -> q when c = 1 do x <= y' <= 2*x;"), "y <= 2.2 => ok \n y <= 2.08 => Claim"),
            (&rising("jump p -> q when c = 1 do y' = 1 | y' = 3;"), "y != 2 => ok \n y != 3 => Claim"),
            (&rising("jump p -> r when c = 1 do y' >= -2;"), "y >= -2.1 => ok \n y >= -1.9 => Claim"),
            (&rising("jump p -> q when c = 1 do y := *;"), "y <= 9 => Unbounded"),
            (&rising("jump p -> q when c = 1 do y := 1/(x - 1);"), "y <= 9 => Explodes"),
            (&rising("jump p -> q when x >= 1 do x := x - 1;"), "at(q) -> x >= 1 => Claim"),
            (&outputs("", "flow y' = k"), "y <= 4.1; for 2 => ok \n y <= 3.9; for 2 => Claim"),
            (
                &outputs("do x := y + w", "stay y = 2"),
                "x <= 3.1 => ok \n x <= 2.9 => Claim \n at(q) -> w >= 0.4 => Claim",
            ),
            (gears, "x >= 0.002 => ok \n x >= 0.0025 => Claim"),
            (squares, "x <= 0.5; for 9 => ok \n x >= 0.18; for 9 => Claim"),
            (network, "y <= 3.8 => ok \n y <= 3.79 => Claim"),
            (&rising("jump p -> q when x >= c do c := 5;"), "at(q) -> x >= c => Claim"),
            (&gears.replace("n < 3", "n != 3").replace("n + 1", "3"), "x >= 0.018 => ok"),
            (
                &network
                    .replace("location q", "urgent location q")
                    .replace("location s { }", "location s { flow y' = 1; }"),
                "y <= 3.8 => ok",
            ),
        ],
    );
}

#[test]
fn cycles_of_jumps() {
    let sampled = |update: &str, stay: &str| {
        format!(
            "param k in [0, 0.1]; var x, c, t; automaton a {{ location p {{ flow c' = 1, t' = 1;
            stay c <= 1 & {stay}; }}
            jump p -> p when c >= 1 do c := 0, x := {update}; }} init 1 <= x <= 2 & c = 0 & t = 0;"
        )
    };
    let relay = "var x, y; automaton a { location up { flow x' = 3 - x, y' = x - y; stay x <= 2; }
        location down { flow x' = -x, y' = -y; stay x >= 1; } jump up -> down when x >= 2;
        jump down -> up when x <= 1; }
        init at(up) & 1 <= x <= 1.1 & y = 0;";
    let looping = |clock: &str, more: &str, start: &str| {
        format!(
            "var x, y, c; {clock}; automaton a {{ location p {{ flow c' = 1, t' = 1; stay c <= 1; }}
            jump p -> p when c >= 1 do c := 0, x := x/2; {more} }} init at(p) & 1 <= x <= 2 & y = 0 & c = 0 & {start};"
        )
    };
    let unwinds = "location q { flow t' = -1, y' = 1; stay t >= 0; } jump p -> q when c = 1;";
    check_tubes(
        "cycles",
        &[
            (
                &sampled("x/2 + k", "true"),
                "x <= 2.1                        => ok
                 x <= 2.1; precision 2           => ok
                 x <= 2.1; for 30                => ok
                 t >= 40 -> x <= 0.4             => ok
                 t >= 40 -> x >= 0.01            => Claim
                 x + t <= 70                     => Claim",
            ),
            (&sampled("x/2", "t <= 30"), "x <= 2.1 => ok"),
            (&sampled("-0.8*x", "t >= 0"), "x <= 2.5 => ok"),
            (&sampled("x + 0.01", "true"), "x <= 2.6 => Claim"),
            (&sampled("3 - x", "true"), "x <= 2.5; for 9 => ok"),
            (relay, "y <= 1.5 => ok \n y <= 0.99 => Claim \n y <= 1.5; for 3 => ok"),
            (&looping("var t", "", "0 <= t <= 50"), "t >= 40 -> x <= 3 => ok"),
            (
                &looping("var t", "", "t = 0"),
                "t >= 14 -> x <= 3 => ok \n t >= 18 -> x <= 3 => ok \n t >= 23 -> x <= 3 => ok",
            ),
            (&looping("free t", "", "t = 0"), "t >= 1 -> x <= 3 => Endless"),
            (
                &looping("var t", "urgent location q { stay t >= 70; } jump p -> q when c = 1;", "t = 0"),
                "at(p) | x > 9 => Claim",
            ),
            (
                &looping("var t", "urgent location q { } jump p -> q when c = 1 do y := t;", "t = 0"),
                "x + y <= 70 => Claim",
            ),
            (&looping("var t", unwinds, "t = 0"), "x + y <= 70 => Claim"),
        ],
    );
}

#[test]
fn branches_that_meet() {
    let choices = |other: &str| {
        format!(
            "var x, c; automaton a {{ location p {{ flow x' = -x, c' = 1; stay c <= 1; }}
            jump p -> p when c = 1 do c := 0;
            jump p -> p when c = 1 do c := 0, x := {other}; }} init 1 <= x <= 2 & c = 0;"
        )
    };
    let regions = "var x, v; automaton a { location left { flow x' = v, v' = -x - v; stay x <= 0; }
        location right { flow x' = v, v' = 1 - v; stay x >= 0; } jump left -> right when x >= 0;
        jump right -> left when x <= 0; }
        init at(left) & -1.1 <= x <= -1 & v = 0;";
    let halves = "var x, y; automaton a { urgent location p { } urgent location q { } jump p -> q when x >= 0.001;
        jump p -> q when x <= 0.001;
        } init at(p) & -1 <= x <= 1 & y = 0;";
    let waits = "var x, c; automaton a { location p { flow c' = 1; stay c <= 2; } location q { flow x' = 1; }
        location r { flow c' = 1; stay c <= 1; }
        jump p -> q when c = 2 do c := 0; jump p -> r when c = 0; jump r -> q when c = 1 do c := 0; }
        init at(p) & x = 0 & c = 0;";
    let late = "var x, t; automaton a { location p { flow x' = -x, t' = 1; } location q { flow t' = 1; } location r { }
        jump p -> q when x <= 0.5; jump q -> r when t >= 50 & t <= 51 & x <= 0.1; } init at(p) & x = 1 & t = 0;";
    let detour = "var x; automaton a { urgent location p { } urgent location m { } urgent location q { }
        jump p -> q when x >= -0.9; jump p -> m; jump m -> q; } init at(p) & -1 <= x <= 1;";
    let noisy = |more: &str| {
        format!(
            "var x, y; int n; input w in [0, 0.1]; automaton a {{ urgent location p {{ }} {more}
            jump p -> p when n < 40 do n := n + 1, x := 0.6*x - 0.7*y + w, y := 0.7*x + 0.6*y; }}
            init x = 1 & y = 0 & n = 0;"
        )
    };
    let similar = "jump p -> p when n < 40 do n := n + 1, x := 0.6*x - 0.7*y + w, y := 0.7*x + 0.601*y;";
    check_tubes(
        "branches",
        &[
            (&choices("1.05*x"), "x <= 2.1; for 4 => ok \n x >= 0.019; for 4 => Claim"),
            (&choices("x + 0.3"), "x <= 2.1; for 4 => ok \n x <= 2.1; for 4; precision 1 => ok"),
            (regions, "v <= 1; for 4 => ok \n v <= 0.85; for 4 => Claim"),
            (halves, "at(q) -> x >= 0.001 => Claim \n at(q) -> x <= 0.001 => Claim"),
            (waits, "x <= 2.1; for 3 => ok \n x <= 1.9; for 3 => Claim"),
            (late, "x <= 1.5 => ok \n !at(r) => Claim"),
            (detour, "at(q) -> x >= -0.9 & x <= 5 => Claim"),
            (&noisy(""), "x <= 2 => ok"),
            (&noisy(similar), "x <= 2 => ok"),
        ],
    );
}

#[test]
fn free_switching() {
    let with = |second: &str, jumps: &str| {
        format!(
            "var x, y; automaton a {{ location p {{ flow x' = -x, y' = x - y; }} {second}
            location r {{ flow x' = -x, y' = -y; }}
            {jumps} }} init at(p) & x = 1 & y = 0;"
        )
    };
    let (faster, both) = ("location q { flow x' = -x, y' = 1.2*x - y; }", "jump p -> q; jump q -> p;");
    let together = "var y; automaton a { location p { flow y' = -y; } location q { flow y' = -2*y; }
        jump p -> q on go; jump q -> p on go; } automaton b { location r { } jump r -> r on go do y := y + 5; }
        init at(p) & y = 0;";
    check_tubes(
        "switching",
        &[
            (
                &with(faster, both),
                "y <= 0.5; for 2 => ok \n at(q) -> y <= 0.44 => Claim \n y <= 0.38; flows; for 2 => ok",
            ),
            (
                &with(faster, &format!("{both} jump q -> r; jump r -> q;")),
                "y <= 0.6; for 1 => ok \n !at(r) | x > 5 => Claim",
            ),
            (&with(faster, "jump p -> q;"), "y <= 0.6; for 1 => ok \n y <= 0.44; for 1 => Claim"),
            (&with(faster, &format!("{both} jump q -> p when y >= 0.4 do y := 5;")), "y <= 4 => Claim"),
            (&with(faster, &format!("{both} jump q -> p do y := y + 5;")), "y <= 4 => Claim"),
            (&with(faster, "jump p -> q when x <= 0; jump q -> p;"), "y <= 0.38; for 2 => ok"),
            (&with("location q { flow y' = 9; stay x <= 0; }", both), "y <= 0.38; for 2 => ok"),
            (
                &with("urgent location q { flow y' = 9; }", "jump p -> q; jump q -> p; jump q -> r;"),
                "!at(r) | x > 5 => Claim",
            ),
            (together, "y <= 4; for 1 => Claim"),
        ],
    );
}

#[test]
fn flows_that_settle_beside_a_jump() {
    let with = |jumps: &str, start: &str| {
        format!(
            "var x, s, t; automaton a {{ location p {{ flow x' = -x, s' = 1, t' = 1; }} urgent location q {{ }}
            urgent location r {{ }} {jumps} }} init at(p) & x = 1 & s = 0 & {start};"
        )
    };
    let later = "jump p -> q when x <= 0.5; jump q -> r when t >= 1000000 & s >= 1;";
    let tied = "var x, k; input w in [0, 0.01]; automaton a { urgent location p { } location q { flow x' = k - x + w; }
        jump p -> q do 1 <= k' <= 1.2; } init at(p) & x = 0 & k = 0;";
    check_tubes(
        "settling_beside_jumps",
        &[
            (&with("jump p -> r when t >= 1000000;", "t = 0"), "!at(r) | x > 9 => Claim"),
            (&with(later, "t = 0"), "!at(r) | x > 9 => Claim"),
            (&with(later, "0 <= t <= 2000000"), "x <= 2 => ok"),
            (tied, "x <= 1.5 => ok \n x <= 1.209 => Claim"),
        ],
    );
}
