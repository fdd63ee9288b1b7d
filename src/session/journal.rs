//! A running copy of unsaved work, to offer back after a crash.
//!
//! Each REPL appends to a file of its own and holds a lock on it. A file that nobody has locked
//! was left by one that ended with unsaved work.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::records::{Line, ModelRecord};
use super::{SavedSession, Session, Verdict, encode};

const SUFFIX: &str = ".journal";

/// Every line after the first, which is the model: keep so many steps, and add these.
#[derive(Serialize, Deserialize)]
struct Change {
    keep: usize,
    add: Vec<Line>,
}

pub struct Journal {
    folder: PathBuf,
    file: Option<(File, PathBuf)>,
    /// The number of steps in each of the entries written.
    written: Vec<usize>,
}

impl Journal {
    pub fn new(state_folder: &Path) -> Journal {
        Journal { folder: state_folder.join("journals"), file: None, written: Vec::new() }
    }

    /// Call it after every change, each of which may add, extend or take back entries, but not both.
    pub fn record(&mut self, session: &Session) -> io::Result<()> {
        let result = self.append(session);
        if result.is_err() {
            // A torn line must stay the last, so the next change starts a new file.
            self.abandon();
        }
        result
    }

    fn append(&mut self, session: &Session) -> io::Result<()> {
        let (entries, problem) = (session.entries(), session.problem());
        let mut text = String::new();
        let (file, _) = match &mut self.file {
            Some(open) => open,
            none => {
                std::fs::create_dir_all(&self.folder)?;
                let (file, path) =
                    tempfile::Builder::new().prefix("").suffix(SUFFIX).tempfile_in(&self.folder)?.keep()?;
                file.lock()?;
                text = serde_json::to_string(&ModelRecord { name: problem.name.clone(), text: problem.text.clone() })?
                    + "\n";
                none.insert((file, path))
            }
        };
        let same = self.written.iter().zip(entries).take_while(|(count, entry)| **count == entry.steps.len()).count();
        let extended = self.written.get(same).filter(|_| same < entries.len()).copied().unwrap_or(0);
        let add =
            entries[same..].iter().flat_map(|entry| encode::lines(entry, &problem.model)).skip(extended).collect();
        let keep = self.written[..same].iter().sum::<usize>() + extended;
        text += &(serde_json::to_string(&Change { keep, add })? + "\n");
        file.write_all(text.as_bytes())?;
        self.written = entries.iter().map(|entry| entry.steps.len()).collect();
        Ok(())
    }

    /// The work is saved, or not wanted.
    pub fn discard(&mut self) {
        if let Some((_, path)) = &self.file {
            let _ = std::fs::remove_file(path);
        }
        self.abandon();
    }

    /// Leaves the file for a later `recover`. Returns whether there was one.
    pub fn abandon(&mut self) -> bool {
        self.written.clear();
        self.file.take().is_some()
    }

    /// The unsaved work of runs that have ended, the latest first.
    pub fn leftovers(&self) -> Vec<Leftover> {
        let paths = std::fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut paths: Vec<PathBuf> = paths.filter(|path| path.to_string_lossy().ends_with(SUFFIX)).collect();
        paths.sort_by_cached_key(|path| std::cmp::Reverse(path.metadata().and_then(|file| file.modified()).ok()));
        paths.into_iter().filter_map(Leftover::read).collect()
    }
}

pub struct Leftover {
    pub saved: SavedSession,
    path: PathBuf,
}

impl Leftover {
    fn read(path: PathBuf) -> Option<Leftover> {
        let file = File::open(&path).ok()?;
        file.try_lock_shared().ok()?;
        let mut lines = BufReader::new(&file).lines().map_while(Result::ok);
        let model: ModelRecord = serde_json::from_str(&lines.next()?).ok()?;
        let mut steps = Vec::new();
        for change in lines.map_while(|line| serde_json::from_str::<Change>(&line).ok()) {
            steps.truncate(change.keep);
            steps.extend(change.add);
        }
        (!steps.is_empty()).then(|| Leftover { saved: SavedSession::with(model, steps, Verdict::Unknown), path })
    }

    pub fn delete(self) {
        let _ = std::fs::remove_file(self.path);
    }
}
