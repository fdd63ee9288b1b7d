//! Large families of processes, which are searched as small ones.

use std::time::Duration;

use itertools::Itertools;

use crate::{Assistant, Verdict};

/// Fischer's protocol. It is safe if every process waits longer than any other takes to write.
fn fischer(count: usize, timing: impl Fn(usize) -> (usize, usize)) -> String {
    let instances =
        (1..=count).map(|id| format!("instance p{id} = process({id}, {}, {});", timing(id).0, timing(id).1));
    let start = (1..=count).map(|id| format!("p{id}.x = 0")).join(" & ");
    let apart = (1..=count).array_combinations().map(|[i, j]| format!("!(at(p{i}.critical) & at(p{j}.critical))"));
    format!(
        "var lock;
         automaton process(id, write, wait) {{
           var x;
           location idle {{ flow x' = 1; }}
           location trying {{ flow x' = 1; stay x <= write; }}
           location waiting {{ flow x' = 1; }}
           location critical {{ flow x' = 1; }}
           jump idle -> trying when lock = 0 do x := 0;
           jump trying -> waiting do x := 0, lock := id;
           jump waiting -> critical when x >= wait & lock = id;
           jump waiting -> idle when x >= wait & lock != id;
           jump critical -> idle do lock := 0;
         }}
         {} init lock = 0 & {start}; safe {};",
        instances.format(" "),
        apart.format(" & ")
    )
}

/// The verdict and the saved session, which must open to the same verdict.
fn decide(text: &str) -> (Verdict, String) {
    let mut assistant = Assistant::from_text("fischer", text).unwrap();
    let verdict = assistant.verify(Duration::from_secs(600)).verdict();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fischer.hgpdr");
    assistant.execute(&format!("save {}", path.display())).unwrap();
    assert_eq!(Assistant::open(&path).unwrap().report().verdict(), verdict);
    (verdict, std::fs::read_to_string(path).unwrap())
}

#[test]
fn a_lemma_is_saved_once_for_all_its_images() {
    let (verdict, session) = decide(&fischer(20, |_| (1, 2)));
    assert_eq!(verdict, Verdict::Safe);
    assert!(session.contains("symmetric-induction") && !session.contains("loosened"));
}

#[test]
fn processes_that_differ_in_timing_share_their_lemmas() {
    let (verdict, session) = decide(&fischer(20, |id| (1 + id % 7, 8 + id)));
    assert_eq!(verdict, Verdict::Safe);
    assert!(session.contains("symmetric-induction") && session.contains("loosened"));
}

#[test]
fn one_hasty_process_among_many_is_found() {
    assert_eq!(decide(&fischer(10, |id| (2, if id == 9 { 1 } else { 3 }))).0, Verdict::Unsafe);
}

#[test]
fn a_limit_that_only_a_few_keep_is_not_lifted() {
    let instances = (1..=9).map(|id| format!("instance p{id} = process();")).join(" ");
    let text = format!(
        "var inside; automaton process() {{ location out {{ }} location within {{ }} jump out -> within do inside := inside + 1; }}
         {instances} init inside = 0; safe inside <= 6;"
    );
    assert_eq!(decide(&text).0, Verdict::Unsafe);
}
