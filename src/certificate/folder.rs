//! Replacing one certificate by another, in a folder that may hold other things too.
//!
//! Each file of a certificate is marked with its own name, so a renamed copy is the user's.

use std::fs;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use crate::formats::Diagnostic;
use crate::session::{SavedSession, write_atomically};

pub const INDEX: &str = "index.txt";
pub const RUN: &str = "run.json";
pub const PROOF: &str = "proof.json";

pub struct File {
    pub name: String,
    pub text: String,
}

impl File {
    pub fn marked(name: String, text: &str) -> File {
        File { text: format!("; {}\n{text}", mark(&name)), name }
    }
}

pub fn mark(name: &str) -> String {
    format!("hgpdr certificate: {name}")
}

fn is_ours(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let first_line = || BufReader::new(fs::File::open(path).ok()?.take(400)).lines().next()?.ok();
    let only_the_run = |saved: SavedSession| saved.step_count() == 1 && saved.command_at(1) == Some(&mark(RUN));
    path.symlink_metadata().is_ok_and(|file| file.is_file())
        && match &*name {
            PROOF => SavedSession::open(path).is_ok_and(|saved| saved.command_at(1) == Some(&mark(PROOF))),
            RUN => SavedSession::open(path).is_ok_and(only_the_run),
            _ => first_line() == Some(format!("; {}", mark(&name))),
        }
}

/// The index of the certificate in the folder, without its mark.
pub fn index(folder: &Path) -> Option<String> {
    let path = Some(folder.join(INDEX)).filter(|path| is_ours(path))?;
    Some(String::from_utf8_lossy(&fs::read(path).ok()?).split_once('\n')?.1.into())
}

/// Returns how many files of an earlier certificate it removed. The index goes first and comes
/// last, so a folder that has one is complete.
pub fn replace(folder: &Path, files: &[File]) -> Result<usize, Diagnostic> {
    let foreign = |path: &PathBuf| path.symlink_metadata().is_ok() && !is_ours(path);
    if let Some(path) = files.iter().map(|file| folder.join(&file.name)).find(foreign) {
        let error = Diagnostic::plain(format!("{} exists, and is no part of a certificate", path.display()));
        return Err(error.with_help("nothing was written; name another folder"));
    }
    if files.is_empty() && !folder.is_dir() {
        return Ok(0);
    }
    let attempt = || -> io::Result<usize> {
        fs::create_dir_all(folder)?;
        let mut stale = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        stale.retain(|path| is_ours(path));
        stale.sort_by_key(|path| !path.ends_with(INDEX));
        stale.iter().try_for_each(fs::remove_file)?;
        files.iter().try_for_each(|file| write_atomically(&folder.join(&file.name), file.text.as_bytes()))?;
        Ok(stale.len())
    };
    attempt().map_err(|error| Diagnostic::plain(format!("cannot write to {}: {error}", folder.display())))
}
