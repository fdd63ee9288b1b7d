//! One small model for each point of meaning, with verdicts that flip if it is misread.

mod keymaerax;
mod language;
mod spaceex;
mod terms;

use std::process::Command;

/// Writes the files, verifies the first and checks the verdict.
#[track_caller]
fn assert_verdict(safe: bool, files: &[(&str, &str)], options: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_hgpdr"));
    let output = command.current_dir(&folder).args(["verify", files[0].0, "--timeout", "60"]).args(options).output();
    let output = output.unwrap();
    let said = [output.stdout, output.stderr].concat();
    let texts: Vec<&str> = files.iter().map(|(_, text)| *text).collect();
    let expected = Some(if safe { 0 } else { 1 });
    assert_eq!(output.status.code(), expected, "{}\n{options:?}\n{}", texts.join("\n"), String::from_utf8_lossy(&said));
}
