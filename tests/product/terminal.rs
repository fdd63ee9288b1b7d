//! The REPL on a pseudo-terminal.

use expectrl::session::OsSession;
use expectrl::{Eof, Expect, Session};

use crate::support::*;

struct Terminal(OsSession);

impl Terminal {
    fn open(desk: &Desk, arguments: &[&str], colour: bool) -> Terminal {
        let mut command = desk.command(PROGRAM, arguments);
        command.envs((!colour).then_some(("NO_COLOR", "1")));
        let mut session = Session::spawn(command).unwrap();
        session.set_expect_timeout(Some(std::time::Duration::from_secs(60)));
        session.get_process_mut().set_window_size(200, 50).unwrap();
        Terminal(session)
    }

    /// Types the keys, and waits for each phrase in turn.
    #[track_caller]
    fn press(&mut self, keys: &str, phrases: &[&str]) {
        self.0.send(keys).unwrap();
        for phrase in phrases {
            self.0.expect(*phrase).unwrap_or_else(|error| panic!("no `{phrase}` after {keys:?}: {error}"));
        }
    }
}

#[test]
fn a_proof_survives_a_wrong_answer_an_undo_and_ctrl_c() {
    let desk = Desk::new();
    let mut terminal = Terminal::open(&desk, &["example:circle_box"], false);
    terminal.press("", &["hgpdr> "]);
    terminal.press("run\r", &["ConflictCont asks", "answer N=0 [q0"]);
    terminal.press("-0.6 <= x <= 0.6\r", &["it is false that", "flows to", "still asks", "answer N=0"]);
    terminal.press("x <= 1\r", &["Conflict asks", "answer N=1"]);
    terminal.press("undo\r", &["Took back", "ConflictCont asks", "answer N=0"]);
    terminal.press("\x03", &["set aside", "hgpdr N=0 [q0"]);
    terminal.press("run\r", &["answer N=0"]);
    terminal.press("(x^2 + y^2\r", &[]);
    terminal.press("<= 1/2)\r", &["Conflict asks", "answer N=1"]);
    terminal.press("x^2 + y^2 <= 1/2\r", &["Valid:", "hgpdr safe> "]);
    terminal.press("\x04", &["was not saved"]);
    terminal.0.expect(Eof).unwrap();
    desk.script(&["example:circle_box"], "recover").is(0, &["safe"]);
}

#[test]
fn ctrl_c_and_a_killed_solver_each_cost_one_step() {
    let desk = Desk::new();
    let mut terminal = Terminal::open(desk.write("hard.ha", HARD), &["hard.ha", "--timeout", "none"], false);
    let id = terminal.0.get_process().pid().as_raw() as u32;
    let busy = || workers_of(id).into_iter().next();
    terminal.press("", &["hgpdr> "]);
    terminal.press("fact a = old(a)\r", &["hgpdr> "]);
    // With no worker left, a new one means that the command has begun.
    workers_of(id).into_iter().for_each(kill);
    eventually(|| busy().is_none().then_some(()));
    terminal.press("initialize\r", &[]);
    eventually(busy);
    terminal.press("\x03", &["could not decide", "interrupted", "hgpdr> "]);
    terminal.press("initialize\r", &[]);
    eventually(|| {
        workers_of(id).into_iter().for_each(kill);
        terminal.0.check("the solver failed").ok().filter(|found| !found.is_empty())
    });
    terminal.press("", &["hgpdr> "]);
    terminal.press("load example:sum\r", &["hgpdr> "]);
    terminal.press("auto\r", &["hgpdr safe> "]);
}

#[test]
fn tab_completes_and_the_history_outlives_the_program() {
    let desk = Desk::new();
    let mut terminal = Terminal::open(desk.write("railway.ha", read(case("crossing"))), &[], false);
    terminal.press("", &["hgpdr> "]);
    terminal.press("load rail\t\r", &["2 automata", "hgpdr> "]);
    terminal.press("initi\t\r", &["Initialize:", "N=0> "]);
    terminal.press("candidate-c\t at(gate.lo\t), train.p\t = 7\r", &["gate.lowering: train.pos = 7", "]> "]);
    terminal.press("help unfold\r", &["R_rem ⇒ P", "Example", "]> "]);
    terminal.press("\x04", &[]);
    terminal.0.expect(Eof).unwrap();
    let mut terminal = Terminal::open(&desk, &[], false);
    terminal.press("", &["hgpdr> "]);
    terminal.press("\x1b[A\r", &["R_rem ⇒ P"]);
}

#[test]
fn tab_completes_through_indices_and_knows_definitions() {
    let desk = Desk::new();
    let model = "automaton t() { var clock; location idle { } location busy { } jump idle -> busy do clock := *; }
        instance p[i in 1..2] = t();
        let overdue = p[1].clock > 7; init p[1].clock = 0; safe !overdue;";
    let mut terminal = Terminal::open(desk.write("m.ha", model), &["m.ha"], false);
    terminal.press("initialize\r", &["Initialize:", "N=0> "]);
    terminal.press("unfold\r", &["N=1> "]);
    terminal.press("candidate at(p[2].b\t), p[2].c\t = 3, overd\t\r", &["p[2].busy", "p[2].clock = 3", "]> "]);
}

#[test]
fn colour_is_on_unless_no_color_is_set() {
    for colour in [true, false] {
        let desk = Desk::new();
        let printed = Terminal::open(&desk, &["replay", "example:sum"], colour).0.expect("sum >= 0").unwrap();
        assert_eq!(printed.before().contains(&0x1b), colour);
    }
}

#[test]
fn enter_walks_through_a_session() {
    let desk = Desk::new();
    let mut terminal = Terminal::open(&desk, &["replay", "example:sum", "--step"], false);
    terminal.press("", &["hgpdr> "]);
    terminal.press("\r", &["[1/8] Initialize", "N=0> "]);
    terminal.press("\r", &["[2/8] Unfold", "N=1> "]);
}
