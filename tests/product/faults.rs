//! Kills, full disks, closed pipes and company.

use std::io::Write;

use crate::support::*;

#[test]
fn work_is_offered_back_after_a_kill() {
    let desk = Desk::new();
    let mut repl = desk.dialogue(&["example:circle_box"]);
    repl.say("run", "asks");
    repl.say("x <= 0.9", "Conflict asks");
    repl.say("undo", "asks");
    repl.say("x <= 1", "Conflict asks");
    repl.kill();
    assert!(!desk.script(&["example:sum"], "recover").is(2, &["on this model"]).out.contains("Unsaved"));
    let ran = desk
        .script(&["example:circle_box"], "recover\nhistory")
        .is(3, &["Unsaved work", "(7 steps)", "conflict-cont x <= 1"]);
    assert!(!ran.out.contains("0.9"));
    desk.script(&[], "recover").is(2, &["no unsaved work"]);
}

#[test]
fn two_repls_on_one_model_keep_their_work_apart() {
    let desk = Desk::new();
    let [mut first, mut second] = [0, 1].map(|_| desk.dialogue(&["example:sum"]));
    first.say("initialize", "Initialize:");
    second.say("initialize\nunfold\nsave shared.json\ninduction 0 sum >= 0", "Induction:");
    desk.script(&["example:sum"], "recover").is(2, &["no unsaved work"]);
    first.kill();
    second.kill();
    let mut steps = [0, 1].map(|_| desk.script(&["example:sum"], "recover").is(3, &[]).out.contains("Checked 3 steps"));
    steps.sort();
    assert_eq!(steps, [false, true]);
}

#[test]
fn no_worker_outlives_a_killed_program() {
    let desk = Desk::new();
    let mut repl = desk.write("hard.ha", HARD).dialogue(&["hard.ha", "--timeout", "none"]);
    repl.say("initialize", "> initialize");
    let workers = eventually(|| Some(workers_of(repl.child.id())).filter(|found| !found.is_empty()));
    repl.kill();
    eventually(|| workers.iter().all(|id| process(*id).is_none_or(|(state, _)| state == 'Z')).then_some(()));
}

#[test]
fn a_kill_in_mid_save_leaves_a_whole_file() {
    let desk = Desk::new();
    desk.write("big.ha", read(project("sessions/sum.ha")) + &"// padding\n".repeat(50_000));
    for saves in 1..6 {
        let mut repl = desk.dialogue(&["big.ha"]);
        repl.say(&format!("initialize\n{}", "save proof.json --force\n".repeat(200)), "Saved");
        std::thread::sleep(std::time::Duration::from_millis(7 * saves));
        repl.kill();
        for file in desk.files().iter().filter(|name| *name != "big.ha") {
            desk.run(&["replay", file]).is(3, &["Checked 1 step"]);
        }
    }
}

#[test]
fn a_full_disk_loses_neither_the_old_file_nor_the_verdict() {
    let desk = Desk::new();
    desk.script(&["example:circle_box"], "initialize\nsave proof.json").is(3, &[]);
    let before = read(desk.path("proof.json"));
    // No file may grow past one block.
    let cramped = |arguments: &str, input: &str| {
        finish(
            desk.start("sh", &["-c", &format!("trap '' XFSZ; ulimit -f 1; exec \"$0\" {arguments}"), PROGRAM]),
            input.as_bytes(),
        )
    };
    cramped("example:circle_box", "source example:circle_box\nsave proof.json --force")
        .is(2, &["safe", "cannot write the journal", "cannot write proof.json"]);
    assert_eq!((read(desk.path("proof.json")), desk.files()), (before, vec!["proof.json".into()]));
    desk.run(&["verify", "example:sum", "--save", "/dev/full"]).is(2, &["safe", "No space left"]);
    cramped("verify example:sum > /dev/full", "").is(2, &["cannot write to standard output"]);
}

#[test]
fn a_closed_pipe_ends_the_program_and_keeps_the_work() {
    let desk = Desk::new();
    let mut repl = desk.dialogue(&["example:sum"]);
    repl.say("initialize", "next: candidate");
    let Dialogue { child, output } = repl;
    drop(output);
    writeln!(child.stdin.as_ref().unwrap(), "frames").unwrap();
    finish(child, b"").is(2, &["cannot write to standard output"]);
    desk.script(&["example:sum"], "recover").is(3, &["Checked 1 step"]);

    let mut child = desk.start(PROGRAM, &["verify", "example:sum", "--save", "proof.json"]);
    drop(child.stdout.take());
    finish(child, b"");
    desk.run(&["replay", "proof.json"]).is(0, &["safe"]);
}
