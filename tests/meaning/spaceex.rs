//! The meaning of SpaceEx models.

use super::assert_verdict;

/// Each parameter is a name, then perhaps `:const`, `:label`, `:local` or `:uncontrolled`.
fn component(id: &str, parameters: &str, body: &[String]) -> String {
    let parameter = |written: &str| {
        let name = written.split(':').next().unwrap();
        let kind = if written.contains(":label") { "label" } else { "real" };
        let dynamics = if written.contains(":const") { "const" } else { "any" };
        let (local, controlled) = (written.contains(":local"), !written.contains(":uncontrolled"));
        format!(
            r#"<param name="{name}" type="{kind}" local="{local}" dynamics="{dynamics}" controlled="{controlled}"/>"#
        )
    };
    let parameters: String = parameters.split_whitespace().map(parameter).collect();
    format!("<component id=\"{id}\">{parameters}\n{}</component>\n", body.join("\n"))
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", text.replace('&', "&amp;").replace('<', "&lt;"))
}

fn location(name: &str, invariant: &str, flow: &str) -> String {
    let body = element("invariant", invariant) + &element("flow", flow);
    format!(r#"<location id="{name}" name="{name}">{body}</location>"#)
}

fn transition(source: &str, target: &str, label: &str, guard: &str, assignment: &str) -> String {
    let body = element("label", label) + &element("guard", guard) + &element("assignment", assignment);
    format!(r#"<transition source="{source}" target="{target}">{body}</transition>"#)
}

/// Each map is `key=value`.
fn bind(component: &str, name: &str, maps: &str) -> String {
    let pairs = maps.split_whitespace().map(|map| map.split_once('=').unwrap());
    let maps: String = pairs.map(|(key, value)| format!(r#"<map key="{key}">{value}</map>"#)).collect();
    format!(r#"<bind component="{component}" as="{name}">{maps}</bind>"#)
}

/// Goes once from `p` to `q`, with the same flow in both.
fn one_step(id: &str, parameters: &str, flow: &str, label: &str, assignment: &str) -> String {
    let body = [location("p", "", flow), location("q", "", flow), transition("p", "q", label, "", assignment)];
    component(id, parameters, &body)
}

/// The system is `main`.
#[track_caller]
fn check(components: &[String], initially: &str, unreachable: &str, reachable: &str) {
    let model = format!("<sspaceex>\n{}</sspaceex>", components.concat());
    for (safe, forbidden) in [(true, unreachable), (false, reachable)] {
        let settings = format!("initially = \"{initially}\"\nforbidden = \"{forbidden}\"");
        let configuration = format!("system = main\n{settings}\ntime-horizon = 0.1\niter-max = 0");
        assert_verdict(safe, &[("m.xml", &model), ("m.cfg", &configuration)], &[]);
    }
}

#[test]
fn the_horizon_is_not_applied_and_rates_can_have_ranges() {
    let main = component("main", "x t", &[location("p", "", "1 <= x' <= 2 & t' == 1")]);
    check(&[main], "x == 0 & t == 0", "x > 2*t | x < t", "t > 5 & x == 1.5*t");
}

#[test]
fn a_variable_with_no_derivative_is_unconstrained() {
    let main = component("main", "x t", &[location("p", "x <= 3", "t' == 1")]);
    check(&[main], "x == 0 & t == 0", "x > 3", "x > 2");
}

#[test]
fn a_derivative_holds_only_in_the_location_that_gives_it() {
    let body = [location("p", "", "x' == 0"), location("q", "", ""), transition("p", "q", "", "", "")];
    check(&[component("main", "x", &body)], "loc() == p & x == 0", "loc() == p & x > 0", "x > 0");
}

#[test]
fn an_invariant_can_define_an_output() {
    let main = component("main", "x y", &[location("p", "y == 2*x & x <= 1", "x' == 1")]);
    check(&[main], "x == 0", "y > 2", "y == 2");
}

#[test]
fn a_constant_keeps_whichever_value_it_starts_with() {
    let main = component("main", "x c:const", &[location("p", "", "x' == 0")]);
    check(&[main], "1 <= c <= 2 & x == c", "x != c", "x == 1.5");
}

#[test]
fn the_network_decides_what_is_constant() {
    let reader = component("reader", "t:const:uncontrolled", &[location("p", "t <= 1", "")]);
    let clock = component("clock", "t", &[location("p", "", "t' == 1")]);
    let main = component("main", "t", &[bind("reader", "a", "t=t"), bind("clock", "b", "t=t")]);
    check(&[reader, clock, main], "t == 0", "t > 1", "t == 1");
}

#[test]
fn a_transition_keeps_a_controlled_variable_but_not_an_input() {
    let main = one_step("main", "x u:uncontrolled", "false", "", "");
    check(&[main], "loc() == p & x == 0 & u == 0", "x != 0", "u != 0");
}

#[test]
fn a_variable_that_nobody_controls_changes_in_any_transition_but_follows_its_flow() {
    let holder = component("holder", "u:uncontrolled", &[location("p", "", "u' == 0")]);
    let other = one_step("other", "y", "y' == 0", "", "");
    let main = component("main", "u:uncontrolled y", &[bind("holder", "a", "u=u"), bind("other", "b", "y=y")]);
    check(&[holder, other, main], "loc(b) == p & u == 0", "loc(b) == p & u != 0", "u != 0");
}

#[test]
fn every_spelling_of_assignment_is_simultaneous() {
    for assignment in ["x := y & y := x", "x = y && y = x", "x' == y & x == y'", "(x := y) & (y' = x)"] {
        let main = one_step("main", "x y", "x' == 0 & y' == 0", "", assignment);
        check(&[main], "loc() == p & x == 1 & y == 2", "x == y", "x == 2 & y == 1");
    }
}

#[test]
fn an_inequality_assigns_any_value_that_meets_it() {
    let main = one_step("main", "x", "x' == 0", "", "x + 1 <= x' <= 3");
    check(&[main], "loc() == p & x == 0", "loc() == q & (x < 1 | x > 3)", "2 < x < 3");
}

#[test]
fn a_false_flow_lets_no_time_pass_but_its_states_are_reached() {
    let body = [location("p", "t <= 0", "t' == 1"), location("q", "", "false"), transition("p", "q", "", "", "")];
    check(&[component("main", "t", &body)], "loc() == p & t == 0", "t > 0", "loc() == q");
}

#[test]
fn an_asap_transition_lets_no_time_pass() {
    let main = one_step("main", "t", "t' == 1", "", "").replace("<transition", r#"<transition asap="true""#);
    check(&[main], "loc() == p & t == 0", "loc() == p & t > 0", "t > 0");
}

#[test]
fn an_automaton_that_is_not_placed_starts_anywhere() {
    let part = component("part", "", &[location("p", "", ""), location("q", "", "")]);
    let main = component("main", "", &[bind("part", "a", ""), bind("part", "b", "")]);
    check(&[part, main], "loc(a) == p", "loc(a) != p", "loc(b) == q");
}

#[test]
fn a_declared_label_synchronises_even_if_no_transition_has_it() {
    let (mover, idler) = (one_step("mover", "go:label", "", "go", ""), one_step("idler", "go:label", "", "", ""));
    let binds = [bind("mover", "a", "go=one"), bind("idler", "b", "go=one"), bind("mover", "c", "go=two")];
    let main = component("main", "one:label two:label", &binds);
    check(&[mover, idler, main], "loc(a) == p & loc(c) == p", "loc(a) == q", "loc(c) == q");
}

#[test]
fn labels_synchronise_by_what_they_are_mapped_to() {
    let binds = [bind("part", "a", "go=one"), bind("part", "b", "go=one"), bind("part", "c", "go=two")];
    let model = [one_step("part", "go:label", "", "go", ""), component("main", "one:label two:label", &binds)];
    let initially = "loc(a) == p & loc(b) == p & loc(c) == p";
    check(&model, initially, "loc(a) == q & loc(b) == p", "loc(a) == q & loc(c) == p");
}

#[test]
fn local_and_undeclared_names_belong_to_each_instance() {
    for parameters in ["x:local go:label:local", "x:local"] {
        let part = one_step("part", parameters, "x' == 0", "go", "x := 1");
        let main = component("main", "", &[bind("part", "a", ""), bind("part", "b", "")]);
        let initially = "loc(a) == p & loc(b) == p & a.x == 0 & b.x == 0";
        check(&[part, main], initially, "loc(b) == p & b.x == 1", "a.x == 1 & b.x == 0");
    }
}

#[test]
fn maps_compose_through_nested_networks() {
    let part = one_step("part", "x k:const", "x' == 0", "", "x := 1 - k^2 - k");
    let pair = component("pair", "x y k:const", &[bind("part", "a", "x=y k=k"), bind("part", "b", "x=x k=0")]);
    let main = component("main", "x y", &[bind("pair", "inner", "x=y y=x k=-2")]);
    let initially = "loc(inner.a) == p & loc(inner.b) == p & x == 0 & y == 0";
    check(&[part, pair, main], initially, "x > 0 | y < 0", "x == -1 & y == 1");
}

#[test]
fn an_assignment_to_an_uncontrolled_variable_takes_effect() {
    let writer = one_step("writer", "x:uncontrolled", "", "", "x := 1");
    let holder = component("holder", "x", &[location("p", "", "x' == 0")]);
    let main = component("main", "x", &[bind("writer", "a", "x=x"), bind("holder", "b", "x=x")]);
    check(&[writer, holder, main], "loc(a) == p & x == 0", "loc(a) == q & x != 1", "x == 1");
}

#[test]
fn a_conjunction_binds_more_tightly_than_a_disjunction() {
    let main = component("main", "x", &[location("p", "", "x' == 0")]);
    check(&[main], "x == 00.1e1 &", "x == 1 & x > 2 || x < 0", "x == 1 || x > 2 && x < 0");
}

#[test]
fn an_identity_holds_against_whatever_else_speaks_of_the_value_after() {
    let main = one_step("main", "x y", "x' == 0 & y' == 0", "", "x' == x & y' == x'");
    check(&[main], "loc() == p & x == 1 & y == 0", "x > 1 | y > 1", "y == 1");
    let main = one_step("main", "x", "x' == 0", "", "x' == x & x' == 1");
    check(&[main], "loc() == p & 0 <= x <= 1", "loc() == q & x < 1", "loc() == q");
    let part = one_step("part", "a b", "a' == 0", "", "a' == a & b' >= 1");
    let main = component("main", "x", &[bind("part", "first", "a=x b=x"), bind("part", "second", "a=x b=x")]);
    check(&[part, main], "loc(first) == p & loc(second) == p & 0 <= x <= 2", "x > 2", "loc(first) == q");
}
