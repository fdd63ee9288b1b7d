//! Writing a file whole, or not at all.

use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::{Builder, TempPath};

/// Replaces the file whole, or leaves it as it was.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = std::fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return std::fs::OpenOptions::new().write(true).open(path)?.write_all(contents);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::metadata(folder)?;
    let permissions = existing.map(|existing| existing.permissions());
    let fill = |mut file: &File| {
        file.write_all(contents)?;
        permissions.iter().try_for_each(|kept| file.set_permissions(kept.clone()))?;
        file.sync_all()
    };
    let named = || {
        // The error would otherwise name the temporary file, which the user never asked for.
        let file = temporary().tempfile_in(folder).map_err(|error| io::Error::from(error.kind()))?;
        fill(file.as_file()).map(|()| file.into_temp_path())
    };
    filled_before_named(folder, &fill).map_or_else(named, Ok)?.persist(&path).map_err(|error| error.error)
}

fn temporary() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(".hgpdr-").permissions(Permissions::from_mode(0o666));
    builder
}

/// A file with no name vanishes with its process, so a kill in mid-write leaves nothing behind.
#[cfg(target_os = "linux")]
fn filled_before_named(folder: &Path, fill: &dyn Fn(&File) -> io::Result<()>) -> Option<TempPath> {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
    let file =
        File::from(open(folder, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from_raw_mode(0o666)).ok()?);
    fill(&file).ok()?;
    let opened = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
    let link = |name: &Path| Ok(linkat(CWD, &opened, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    Some(temporary().make_in(folder, link).ok()?.into_temp_path())
}

#[cfg(not(target_os = "linux"))]
fn filled_before_named(_: &Path, _: &dyn Fn(&File) -> io::Result<()>) -> Option<TempPath> {
    None
}
