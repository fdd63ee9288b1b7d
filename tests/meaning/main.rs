//! One small model for each point of meaning, with verdicts that flip if it is misread.

mod keymaerax;
mod language;
mod spaceex;
mod terms;

use std::process::Command;

/// Writes the files and verifies the first. Returns the exit status, and all that was printed.
fn verify(files: &[(&str, &str)], options: &[&str]) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_hgpdr"));
    let output = command.current_dir(&folder).args(["verify", files[0].0, "--timeout", "60"]).args(options).output();
    let output = output.unwrap();
    (output.status.code(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
}

#[track_caller]
fn assert_verdict(safe: bool, files: &[(&str, &str)], options: &[&str]) {
    let (status, said) = verify(files, options);
    let texts: Vec<&str> = files.iter().map(|(_, text)| *text).collect();
    assert_eq!(status, Some(if safe { 0 } else { 1 }), "{}\n{options:?}\n{said}", texts.join("\n"));
}
