//! `hgpdr examples`

use std::path::Path;

use crate::formats::Diagnostic;
use crate::repl::terminal::print;
use crate::report::layout::fields;
use crate::session::{EXAMPLES, example_file, write_atomically};

pub fn run(name: Option<&str>, folder: Option<&Path>) -> Result<u8, Diagnostic> {
    let wanted = name.map(example_file).transpose()?;
    let text = match (wanted, folder) {
        (Some((_, text)), None) => text.trim_end().into(),
        (None, None) => {
            let rows: Vec<_> = EXAMPLES.iter().map(|example| (example.name, example.summary().to_string())).collect();
            format!("{}\nOpen one with `hgpdr example:NAME`, or copy them all with `--to DIR`.", fields(&rows))
        }
        (wanted, Some(folder)) => {
            let files =
                wanted.map_or_else(|| EXAMPLES.iter().flat_map(|example| example.files()).collect(), |file| vec![file]);
            write_out(&files, folder)?;
            format!("Wrote {} files to {}.", files.len(), folder.display())
        }
    };
    print(&text).map(|()| 0)
}

fn write_out(files: &[(String, &str)], folder: &Path) -> Result<(), Diagnostic> {
    let differs =
        |(name, text): &&(String, &str)| std::fs::read(folder.join(name)).is_ok_and(|old| old != text.as_bytes());
    if let Some((name, _)) = files.iter().find(differs) {
        let error = Diagnostic::plain(format!("{} exists, and differs from the example", folder.join(name).display()));
        return Err(error.with_help("nothing was written; name another folder"));
    }
    std::fs::create_dir_all(folder)
        .and_then(|()| files.iter().try_for_each(|(name, text)| write_atomically(&folder.join(name), text.as_bytes())))
        .map_err(|error| Diagnostic::plain(format!("cannot write to {}: {error}", folder.display())))
}
