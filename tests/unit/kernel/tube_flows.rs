//! Tubes of one flow: their verdicts, and their numbers. `trial` explains the rows.

use super::table::flowing;
use super::trial::check_tubes;

#[test]
fn affine_flows() {
    let turn =
        flowing("var x, y, t", "flow x' = -y, y' = x, t' = 1; stay t <= 3", "init 0.9 <= x <= 1 & y = 0 & t = 0;");
    let spring =
        flowing("var x, v; input w in [-0.1, 0.1]", "flow x' = v, v' = w - x - v", "init 0 <= x <= 1 & v = 0;");
    let far = flowing("var x, y, z", "flow x' = 5000 - x, y' = -3*y, z' = x", "init x = 5000.5 & y = 0.00001 & z = 0;");
    let stiff = flowing("var x", "flow x' = -1e40*x", "init x = 1;");
    check_tubes(
        "affine_flows",
        &[
            (
                &turn,
                "y <= 1.001                         => ok
                 y <= 0.9999                        => Claim
                 x >= -0.9899                       => Claim
                 x >= -0.9899; half 0 lower         => ok
                 x >= -0.9899; half 0 upper         => Claim
                 y <= 0.85; for 1; steps 0.1        => ok
                 y <= 0.84; for 1                   => Claim
                 y <= 0; for 0                      => ok
                 t < 3                              => Claim",
            ),
            (&spring, "x <= 1.1; for 4 => ok \n x >= -0.2; precision 1 => Claim \n x + w <= 1.3 => ok"),
            (&far, "x + y <= 5001 => ok \n z <= 9000 => Claim"),
            (&stiff, "x <= 2 => Stalls"),
            (&flowing("var x", "flow x' = 9*x", "init x = 1e90;"), "x >= -1e200 => Explodes"),
            (
                &flowing("var x, t", "flow x' = 1 - x, t' = 3", "init x = 1/3 & t = 0;"),
                "x <= 1/3; for 0 => ok \n t != 2; for 1 => Claim \n t <= 4; for 1; watch x => ok",
            ),
        ],
    );
}

#[test]
fn directions() {
    let spring = |start: &str, stay: &str| {
        let flow = format!("flow x' = v, v' = w - x - v, t' = 2; stay {stay}");
        flowing("var x, v, t; input w in [-0.1, 0.1]", &flow, &format!("init 0 <= x <= 1 & v = 0 & {start};"))
    };
    let decay = flowing("var x, y", "flow x' = -8*x, y' = x - y; stay x >= 0.01", "init 1 <= x <= 2 & y = 0;");
    let clocks = flowing("var s, t", "flow s' = -1, t' = 3; stay s >= -1 & t >= 0", "init 0 <= s <= 1 & t = 0;");
    check_tubes(
        "directions",
        &[
            (
                &spring("t = 0", "true"),
                "x <= 1.1 & x + v >= -0.8; directions              => ok
                 x <= 1.1; directions; unwatched                   => ok
                 x >= -0.2; directions                             => Claim
                 x >= -0.3; directions; precision 2; for 4.1       => ok
                 x*v <= 0.9; directions; steps 0.05; for 1         => ok
                 x^2 + v^2 <= 0.99; directions                     => Claim
                 t >= 40 -> x <= 0.2; directions                   => ok
                 t >= 40 -> x <= 0.1; directions                   => Claim
                 x - t <= 1.01; directions; for 0                  => ok",
            ),
            (&spring("1 <= t <= 2", "t <= 4"), "x + t <= 6; directions => ok \n x >= -0.05; directions => Claim"),
            (&decay, "y <= 0.2; directions => ok \n y <= 0.18; directions => Claim"),
            (&clocks, "2*s + t <= 4.1; directions => ok \n t <= 5.9; directions => Claim"),
            (&flowing("var x", "flow x' = x", "init x = 1;"), "x >= 0; directions => Explodes"),
        ],
    );
}

#[test]
fn curved_flows() {
    let with = |flow: &str| {
        let flow = format!("flow x' = {flow}, t' = 1; stay t <= 1.5");
        flowing("param k in [1, 1.1]; var x, t; input w in [0, 0.1]", &flow, "init 0.5 <= x <= 0.6 & t = 0;")
    };
    check_tubes(
        "curved_flows",
        &[
            // From 0.5 with k = 1.1, x falls to 0.27397.
            (&with("-k*x^2"), "x >= 0.27; degree 3; precision 1 => ok \n x >= 0.274 => Claim"),
            (&with("w*x - x^3"), "x >= 0.35 => ok \n x >= 0.378 => Claim"),
            (&with("min(1, 2 - x)"), "x <= 1.7 => ok \n x <= 1.66 => Claim"),
            (&with("if x <= 1 then 1 else 2"), "x <= 3.6 => ok \n x <= 3.19 => Claim"),
            (&with("-sign(x)"), "x >= -0.5; for 0.55 => ok \n x > 0 => Claim"),
            (&with("sqrt(x - 0.55)"), "x <= 9 => Stalls"),
        ],
    );
}

#[test]
fn conditions() {
    let diagonal =
        flowing("var x, y, z", "flow x' = 0.1, y' = 0.1; stay x <= 2", "init 0 <= x <= 1 & y = x & 0 <= z <= 1;");
    let square = flowing("var x, y, z", "flow x' = 0", "init -1 <= x <= 1 & -1 <= y <= 1 & -1 <= z <= 1;");
    let bands = "all(i in 1..8: x <= i/100 | y <= i/100)";
    check_tubes(
        "conditions",
        &[
            (
                &diagonal,
                "!(x >= 0.6 & y <= 0.4); for 1                                     => ok
                 !(x >= 0.6 & y <= 0.61); for 1                                    => Claim
                 !(x >= 0.6 & z >= 0.5 & y <= 0.4); for 1                          => ok
                 !(x >= z + 0.1 & z >= 0.5 & y <= 0.4); for 1                      => ok
                 !(x >= z + 0.1 & z >= 0.5 & y <= 0.61); for 1                     => Claim
                 !((x >= 0.6 | x <= 0.2) & 0.3 <= y <= 0.5); for 1                 => ok
                 !((x >= 0.6 | x <= 0.2) & 0.3 <= y <= 0.7); for 1                 => Claim
                 !((x >= 0.6 | x <= 0.2) & 0.1 <= y <= 0.5); for 1                 => Claim
                 !(x = 0.6 & y = 0.4); for 1                                       => ok
                 !(x = 0.6 & y = 0.6); for 1                                       => Claim
                 !(x^2 >= 0.9 & y <= 0.1); for 0.1                                 => ok
                 1/(z - 0.5) != 0; for 1                                           => Claim // true where it has a value
                 sqrt(z - 0.5) >= -1 | z <= 2; for 1                               => ok",
            ),
            (&square, &format!("!({bands} & z >= 0.5); for 0 => Claim \n !(x > 0 & (x < 0 | z > 2)); for 0 => ok")),
            (&diagonal, "sqrt(z - 0.5) <= 1 | sqrt(z - 0.5) >= 1; for 0 => Claim // true where it has a value"),
            (
                &flowing("var x; input w in [-1, 1]", "flow x' = -x", "init x = 1;"),
                "x*w >= -1.1; for 0 => ok \n x*w >= -0.9; for 0 => Claim",
            ),
        ],
    );
}

#[test]
fn signs_that_slopes_keep() {
    let with = |flow: &str, start: &str| flowing("var x, v", &format!("flow {flow}"), &format!("init {start};"));
    check_tubes(
        "slopes",
        &[
            (&with("x' = v, v' = 1 - x", "x = 0 & v = 0"), "x >= 0; for 1 => ok \n x <= 0; for 1 => Claim"),
            (&with("x' = v, v' = -1 - x", "x = 0 & v = 0"), "x <= 0; for 1 => ok \n x >= 0; for 1 => Claim"),
            (
                &with("x' = v, v' = -v", "0 < x <= 1 & 0 <= v <= 1"),
                "x > 0; for 0 => ok \n x + v > 0; for 1 => Claim // true",
            ),
            (&with("x' = 1 + v^2, v' = -v", "0 < x <= 1 & 0 <= v <= 1"), "x > 0; for 1 => ok"),
            (&with("x' = 1 + v^2, v' = -v", "0 <= x <= 1 & v = 1"), "x >= 0; for 1 => ok \n x > 0; for 1 => Claim"),
            (
                &with("x' = -1 - v^2, v' = -v", "-1 <= x < 0 & v = 1"),
                "x < 0; for 1 => ok \n -x > 0.001; for 1 => Claim",
            ),
            (&with("x' = 0, v' = -v", "0 < x <= 1 & v = 1"), "x > 0 & v <= 2; for 1 => ok"),
            (&with("x' = v, v' = -1", "x = 0 & v = 1"), "x >= 0; for 1.9 => ok \n x >= 0; for 2.01 => Claim"),
            (&with("x' = -x, v' = x", "0.5 <= x <= 1 & v = 0"), "x <= 1; for 1 => ok \n v <= 0; for 1 => Claim"),
            (&with("x' = -1 - v^2, v' = 1; stay x >= 0", "x = 0 & v = 0"), "v <= 0 => ok \n v < 0 => Claim"),
            (&with("x' = if v > 0 then -1 else 1, v' = 1", "x = 0 & v = 0"), "x >= 0; for 1 => Claim"),
            (
                &flowing("var x, v, t", "flow x' = v^2, t' = 1", "init x = 0 & -1 <= v <= 1 & t = 0;"),
                "x >= 0; for 1 => ok \n t > 0 -> x > 0; for 1 => Claim",
            ),
            (
                &with("x' = if v^2 >= 0 then 1 else -1, v' = v", "x = 0 & v = 0"),
                "x >= 0; for 1 => Claim // on the boundary, either rate counts",
            ),
        ],
    );
}

#[test]
fn starts() {
    let from = |start: &str| {
        let automaton = "automaton a { location p { flow x' = -k*x; stay y <= 5; } location q { flow y' = 1; } }";
        format!("param k; var x, y; {automaton} assume k = 2; init {start};")
    };
    let many = "var x, n[9]; automaton a { location p { flow x' = -x, n' = -n; } }
        init x = 1 & all(i in 1..9: n[i] = 0 | n[i] = 2);";
    check_tubes(
        "starts",
        &[
            (
                &from("0 <= x <= 1 & -3 <= x <= 2 & x != 0.5 & y = 2*x"),
                "y <= 2.001; for 0 => ok \n y >= 0.001; for 0 => Claim",
            ),
            (&from("0 <= y <= 1 & -y <= x <= 2*y"), "x <= 2.6 & x >= -2; for 0 => ok \n x <= 1.99; for 0 => Claim"),
            (&from("0 <= y <= 1 & x - y = 1"), "x <= 2.001; for 0 => ok \n x <= 1.99; for 0 => Claim"),
            (&from("1 <= x <= 2 & y = x^2"), "y <= 4.001; for 0 => ok \n y <= 3.99; for 0 => Claim"),
            (&from("1 <= x <= 1 & y >= 4"), "x = 1 & y <= 5.001; for 0 => ok \n y <= 4.99; for 0 => Claim"),
            (&from("x = 1 & y = 6"), "false => ok"),
            (
                &from("0 <= x <= 1 & 0 <= y <= 1 & x^2 + y^2 <= 0.4"),
                "x <= 0.1; half 0 upper; half 1 upper => ok \n x <= 0.1; half 0 upper; half 1 lower => Claim",
            ),
            (
                &from("(at(p) & x = 1 | at(q) & (x = 2 | x = 3)) & y = 0"),
                "x + y <= 4.001; for 1 => ok \n x + y <= 3.9; for 1 => Claim",
            ),
            (&from("y = 0 & x >= 0"), "x >= -1 => Unbounded \n y <= 1; for 1 => ok"),
            (&flowing("param k; var x", "flow x' = 1", "assume k = 1; init x = 0;"), "k <= 1 => NothingMoves"),
            (many, "x <= 2 => TooManyBranches"),
            (&from("y = 0 & x >= 0 & x != 0.5"), "x <= 1 => Unbounded"),
            (&from("0 <= x <= 1 & -9 <= y & y = 2*x"), "x + y <= 3.001; for 0 => ok"),
            (&from("-9 <= x <= 9 & x = y & y = 1"), "x <= 1; for 0 => ok"),
            (
                &flowing("var x, y, z", "flow x' = 1, y' = 1, z' = 1", "init x = y + 1 & y = 2*z & 0 <= z <= 1;"),
                "x <= 3.001; for 0 => ok",
            ),
        ],
    );
}

#[test]
fn inputs_outputs_and_open_rates() {
    let with = |location: &str| flowing("var x, z; free y; input w", location, "init x = 0 & z = 1;");
    check_tubes(
        "open_values",
        &[
            (&with("flow x' = y; stay y = 1 - 2*x"), "x <= 0.55 => ok \n y >= 0.01 => Claim"),
            (&with("flow x' = w; stay 0 <= w <= z"), "x <= 1.01; for 1 => ok \n x <= 0.99; for 1 => Claim"),
            (&with("flow x' = y; stay y = 2*w & -9 <= y <= 9 & 0 <= w <= 1"), "x <= 9.1; for 1 => ok"),
            (&with("flow 1 <= x' <= 2, z' = -x'"), "x + z <= 1.5; for 0.5 => ok \n z >= 0.01; for 0.5 => Claim"),
            (&with("flow x' >= 1"), "x >= -1 => Unbounded"),
            (&with("flow x' = w; stay w >= 0"), "x >= -1 => Unbounded"),
            (&with("flow x' = -x; stay w >= x"), "x <= 1; for 1 => ok \n w <= 5 | x > 1; for 1 => Claim"),
            (
                &with("flow x' = 1; stay -1 <= w <= 1 & x + w <= 0"),
                "x <= 1.1 | w > 5 => ok \n x <= 0.99 | w > 5 => Claim",
            ),
        ],
    );
}

#[test]
fn flows_that_settle() {
    let with = |flow: &str| {
        flowing("param k in [1, 1.2]; var x, t", &format!("flow x' = {flow}"), "init 0 <= x <= 0.1 & t = 0;")
    };
    check_tubes(
        "settling",
        &[
            (&with("k - x"), "x <= 1.3 => ok \n x <= 1.199 => Claim \n x <= 1.3; precision 2 => ok"),
            (&with("1 - x^3"), "x <= 1.2 => ok \n x <= 1.2; for 20 => ok"),
            (
                &with("1 - x, t' = 1"),
                "t >= 30 -> x >= 0.9 => ok \n t >= 30 -> x <= 0.9 => Claim \n x + t <= 90 => Claim",
            ),
            (&with("1 - x, t' = -1"), "t >= -90 & x <= 2 => Claim"),
            (&with("1 - x, t' = 1; stay t <= 40"), "x <= 1.1 => ok"),
            (&with("1 - x, t' = 1; stay t >= -1"), "x <= 1.1 => ok"),
            (&with("1 - x + t/1000, t' = 1"), "x <= 1.3 => Claim"),
            (&with("1 - x"), "x <= 1.3; section x + 1 => ok"),
            (&with("1 - x, t' = -1"), "t >= -1e6 & x <= 2 => Claim"),
            (&with("1 - x + t/1e6, t' = 1"), "x <= 1.3 => Claim"),
            (
                &flowing("var x, t; input w in [0, 0.1]", "flow x' = w - x - x^3, t' = 1", "init x = 1 & 0 <= t <= 9;"),
                "x <= 1.1 => ok \n t >= 15 -> x <= 0.2 => ok",
            ),
        ],
    );
}

#[test]
fn sections_periods_and_drifts() {
    let cycle = flowing(
        "var x, y",
        "flow x' = x - y - x*(x^2 + y^2), y' = x + y - y*(x^2 + y^2)",
        "init 1 <= x <= 1.01 & y = 0;",
    );
    let spiral = flowing("var x, y; input w in [0, 1]", "flow x' = x/20 - y, y' = x", "init 1 <= x <= 1.1 & y = 0;");
    let driven = flowing("var x, t", "flow x' = sin(2*t) - x, t' = 1", "init x = 0 & t = 0;");
    let cars = flowing("var a, b, c", "flow a' = 2, b' = a - 2*b, c' = 1", "init 2 <= a <= 3 & b = 0.5 & c = 0;");
    let counted = "var x, t; int n; input w; automaton a { location p { flow x' = -x, t' = 1; }
        jump p -> p when x > 5 do n := n + 1; } init x = 1 & t = 0 & n = 0;";
    check_tubes(
        "symmetries",
        &[
            (&cycle, "x <= 1.3; section y => ok"),
            (
                &spiral,
                "x <= 1.5; section y                 => Claim
                 x <= 1.5; section x + 0.5           => Claim
                 x <= 1.2; section x^2 - 0.5         => Claim
                 x <= 1.2; section y + w             => Claim",
            ),
            (
                &driven,
                "x <= 0.7; period t, pi              => ok
                 x >= -0.43; period t, 2*pi          => Claim
                 x <= 0.7; period t, pi/2            => NoSymmetry
                 x <= 0.7; period t, 4               => NoSymmetry
                 x + exp(t) >= -9; period t, pi      => NoSymmetry
                 x*exp(sin(2*t)) <= 9; period t, pi  => ok",
            ),
            (
                &cars,
                "a - 2*b >= 0.8; drift 2*a + b            => ok
                 a - 2*b >= 1.01; drift 2*a + b           => Claim
                 a - 2*b >= 0.8; drift 2*a + b; drift c   => ok
                 a - 2*b >= c - 9; drift 2*a + b; drift c => NoSymmetry
                 a - 2*b >= 0.8; drift 2*a + b + c^2      => NoSymmetry",
            ),
            (
                counted,
                "x <= 2; drift n                     => NoSymmetry
                 x <= 2; drift t + w                 => NoSymmetry
                 x <= 2; period n, 1                 => NoSymmetry",
            ),
            (&flowing("var x, t", "flow x' = -x, t' = 1", "init x = 1 & t = 0;"), "x <= 2; period t, x => NoSymmetry"),
            (&driven, "x + max(t, 0) >= -9; period t, pi => NoSymmetry"),
            (&cars, "a - 2*b >= 0.8; drift 4*a + 2*b => ok \n a - 2*b >= 0.8 & b <= 50; drift 2*a + b => NoSymmetry"),
            (&cycle, "x <= 1.3; for 3; precision 1 => ok"),
        ],
    );
}

#[test]
fn flows_that_come_to_rest() {
    // Runs end anywhere on the line i = 0, the highest with r = 0.7992.
    let epidemic = flowing(
        "var s, i, r, t",
        "flow s' = -2*s*i, i' = 2*s*i - i, r' = i, t' = 1",
        "init s = 0.99 & 0.009 <= i <= 0.01 & r = 0 & t = 0;",
    );
    let brakes = |stay: &str, jump: &str| {
        format!(
            "var x, v, t; automaton a {{ location p {{ flow x' = v, v' = -v - v^3/9, t' = 1; stay {stay}; }}
        location q {{ }} {jump} }}
            init at(p) & 0.9999 <= x <= 1 & v = 0.1 & t = 0;"
        )
    };
    check_tubes(
        "resting",
        &[
            (&epidemic, "r <= 0.9 => ok \n r <= 0.9; unwatched => ok \n r <= 0.799 => Claim"),
            (
                &brakes("true", ""),
                "x <= 1.2; steps 0.125                 => ok
                 x <= 1.2; steps 0.125; unwatched      => ok
                 x <= 1.099; steps 0.125; unwatched    => Claim
                 x - v <= 1.2; steps 0.125; section v  => ok
                 x - t <= 1.2; steps 0.125             => ok
                 x + t <= 30; steps 0.125; unwatched   => Claim",
            ),
            (
                &brakes("x <= 1.0995", "jump p -> q when x >= 1.099; jump p -> q when x >= 9;"),
                "at(p) | x > 5; steps 0.125; unwatched => Claim",
            ),
            (&brakes("true", "jump p -> q when x >= 9;"), "at(p) | x > 5; steps 0.125; unwatched => ok"),
        ],
    );
}

#[test]
fn stiff_flows() {
    // x follows 1/(1 + t) closely, down to 0.5882 at the end.
    let stiff = flowing(
        "var x, y, t",
        "flow x' = -x*y, y' = 10000*(x - y), t' = 1; stay t <= 0.7",
        "init 1 <= x <= 1.01 & y = 1 & t = 0;",
    );
    check_tubes(
        "stiff_flows",
        &[
            (&stiff, "x >= 0.55; linearized => ok \n x >= 0.589; linearized => Claim"),
            (&flowing("var x", "flow x' = sqrt(x)", "init -1 <= x <= 1;"), "x <= 9; linearized => Stalls"),
        ],
    );
}
