//! Damaged files are refused or read, without a panic; what is read survives `convert`.

use fastrand::Rng;
use itertools::Itertools;

use super::{File, SAMPLES, assert_round_trip, read};
use crate::unit_tests::support::random_cases;

const SPLINTERS: &str = "( ) { } [ ] < > ; , . ' \" ^ * / - + & | ! = := -> <-> <- ++ ? @ # /* */ // 0 1e999 0,5 ^-1 ^0.5 /0 \
    ö ≤ ¬ \u{0} \u{308} \n true false at( old( loc( min( sqrt( elapsed and using on do End. \\forall \\exists \
    &lt; &amp; &#10; &#x2212; <!-- --> <![CDATA[ ]]> /> </ const any label \
    let int bool in 1..N .. [0] [N] all( sum( any( if then else every time pi mod( floor( table( transpose( defined( : instance";

/// Words, runs of white space and single other characters.
fn tokens(text: &str) -> Vec<String> {
    let class = |c: &char| {
        if c.is_alphanumeric() {
            0
        } else if c.is_whitespace() {
            1
        } else {
            *c as u32 + 2
        }
    };
    text.chars().chunk_by(class).into_iter().map(|(_, run)| run.collect()).collect()
}

fn damaged(text: &str, random: &mut Rng) -> String {
    let mut parts = tokens(text);
    for _ in 0..random.usize(1..=3) {
        let (here, there) = (random.usize(..parts.len()), random.usize(..parts.len()));
        let is_word = |part: &&String| part.starts_with(char::is_alphanumeric);
        let splinter = random.choice(SPLINTERS.split(' ').collect_vec()).unwrap();
        match random.u8(..10) {
            0 => parts[here].clear(),
            1 => parts[here] = splinter.into(),
            2 => parts[here] += splinter,
            3 => parts.swap(here, there),
            4 => parts[here] = parts[there..].iter().take(random.usize(..30)).join(""),
            5 => parts.iter_mut().skip(here).take(random.usize(..30)).for_each(String::clear),
            // Renaming and exchanging words mostly keeps the syntax, and so reaches the later phases.
            6 | 7 => {
                let Some(old) = parts[here..].iter().find(is_word).cloned() else { continue };
                let new = parts[there..].iter().find(is_word).map_or(splinter, String::as_str).to_string();
                parts.iter_mut().filter(|part| **part == old).for_each(|part| part.clone_from(&new));
            }
            _ => {
                let Some(new) = parts[there..].iter().find(is_word).cloned() else { continue };
                parts[here..]
                    .iter_mut()
                    .filter(|part| is_word(&&**part))
                    .take(1)
                    .for_each(|part| part.clone_from(&new));
            }
        }
    }
    parts.concat()
}

/// Whether the files are read.
fn survives(files: &[File]) -> bool {
    let result = read(files);
    let messages = result.as_ref().map_or_else(|error| vec![error.clone()], |problem| problem.warnings.clone());
    for message in messages {
        assert!(!message.to_string().contains(|c: char| c.is_control() && c != '\n' && c != '\t'), "{message:?}");
    }
    result.inspect(assert_round_trip).is_ok()
}

#[test]
fn damaged_files_are_refused_or_convert_to_the_same_problem() {
    let cases = random_cases(400);
    let short_forms: &[File] = &[("fleet.ha", include_str!("samples/fleet.ha"))];
    let samples = SAMPLES.into_iter().chain([short_forms]);
    for (files, index) in samples.flat_map(|files| (0..files.len()).map(move |index| (files, index))) {
        let is_read = |seed: &u64| {
            let text = damaged(files[index].1, &mut Rng::with_seed(*seed));
            let mut files = files.to_vec();
            files[index].1 = &text;
            std::panic::catch_unwind(|| survives(&files)).unwrap_or_else(|_| panic!("seed {seed}:\n{text}"))
        };
        let accepted = (0..cases).filter(is_read).count() as u64;
        println!("{}: {accepted} of {cases} read", files[index].0);
        assert!(0 < accepted && accepted < cases);
    }
}
