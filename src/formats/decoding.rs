//! A file's bytes as text, in whichever encoding it was saved.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Source, limits};

impl Source {
    pub fn open(path: &Path) -> Result<Arc<Source>, Diagnostic> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| Diagnostic::plain(format!("cannot read {name}: {error}")))?;
        Source::from_bytes(name, &bytes)
    }

    pub fn from_bytes(name: String, bytes: &[u8]) -> Result<Arc<Source>, Diagnostic> {
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(Diagnostic::plain(format!(
                "{name} is larger than the limit of {} MB",
                limits::FILE_BYTES >> 20
            )));
        }
        Ok(Source::new(name, &decode(bytes)))
    }
}

/// By the byte-order mark; else UTF-16 if the zero bytes say so; else UTF-8, with Latin-1 for the
/// bytes that are not, since a file that two editors saved can have both.
fn decode(bytes: &[u8]) -> String {
    let wide = match bytes {
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => UTF_16BE,
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => UTF_16LE,
        _ => {
            let latin = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
            return bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), latin(chunk.invalid())]).collect();
        }
    };
    wide.decode(bytes).0.into_owned()
}
