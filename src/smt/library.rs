//! Which Z3 the workers load: the one that `HGPDR_Z3` names, else the newest that pip has
//! installed, else the one that this program is linked with. The C interface that we call is the
//! same in all, so the dynamic loader can put one in front of another.

use std::env;
use std::ffi::{CStr, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const VARIABLE: &str = "HGPDR_Z3";
const FILE_NAME: &str = if cfg!(target_os = "macos") { "libz3.dylib" } else { "libz3.so" };

pub enum Library {
    Linked,
    Named(PathBuf),
    Installed(PathBuf),
}

pub static CHOSEN: LazyLock<Library> = LazyLock::new(|| match env::var_os(VARIABLE).filter(|path| !path.is_empty()) {
    Some(path) => {
        let path = PathBuf::from(path);
        let within = [path.join(FILE_NAME), path.join("lib").join(FILE_NAME)].into_iter().find(|file| file.is_file());
        Library::Named(within.unwrap_or(path))
    }
    None => newest_installed().map_or(Library::Linked, Library::Installed),
});

impl Library {
    /// Has the loader put this library first. It passes over one that it cannot load.
    pub fn preload(&self, command: &mut Command) {
        let (Library::Named(path) | Library::Installed(path)) = self else { return };
        let Ok(path) = path.canonicalize() else { return };
        if cfg!(target_os = "macos") {
            command.env("DYLD_INSERT_LIBRARIES", path).env("DYLD_FORCE_FLAT_NAMESPACE", "1");
        } else if let (Some(folder), Some(name)) = (path.parent(), path.file_name()) {
            // `LD_PRELOAD` is split at spaces, and the search path is not.
            command.env("LD_PRELOAD", in_front(name, "LD_PRELOAD"));
            command.env("LD_LIBRARY_PATH", in_front(folder.as_os_str(), "LD_LIBRARY_PATH"));
        }
    }

    /// What is wrong, if a library was named and a worker has not `loaded` it.
    pub fn complaint(&self, loaded: Option<&Path>) -> Option<String> {
        let Library::Named(path) = self else { return None };
        let fault = match path.canonicalize() {
            Ok(file) if loaded.and_then(|loaded| loaded.canonicalize().ok()).as_ref() == Some(&file) => return None,
            Ok(_) => "is no Z3 library that this machine can load".into(),
            Err(error) => format!("cannot be opened: {error}"),
        };
        Some(format!("{VARIABLE} names {}, which {fault}", path.display()))
    }
}

fn in_front(first: &OsStr, variable: &str) -> std::ffi::OsString {
    let mut list = first.to_owned();
    if let Some(rest) = env::var_os(variable).filter(|rest| !rest.is_empty()) {
        list.extend([OsStr::new(":"), &rest]);
    }
    list
}

/// Of the Z3 that this process would call.
pub fn loaded_version() -> &'static str {
    z3::full_version().trim_start_matches("Z3 ")
}

/// The file of the Z3 that this process would call.
pub fn loaded_file() -> Option<PathBuf> {
    // SAFETY: `dladdr` only fills in `found`, whose name lives as long as the library is loaded.
    unsafe {
        let mut found: libc::Dl_info = std::mem::zeroed();
        let function = libc::dlsym(libc::RTLD_DEFAULT, c"Z3_get_full_version".as_ptr());
        let is_known = libc::dladdr(function, &mut found) != 0 && !found.dli_fname.is_null();
        is_known.then(|| OsStr::from_bytes(CStr::from_ptr(found.dli_fname).to_bytes()).into())
    }
}

fn newest_installed() -> Option<PathBuf> {
    let mut newest = (version_numbers(loaded_version()), None);
    for folder in package_folders() {
        let file = folder.join("z3/lib").join(FILE_NAME);
        if !file.is_file() {
            continue;
        }
        for entry in entries(&folder) {
            let name = entry.file_name().unwrap_or_default().to_string_lossy();
            if let Some(version) = name.strip_prefix("z3_solver-").map(version_numbers)
                && version > newest.0
            {
                newest = (version, Some(file.clone()));
            }
        }
    }
    newest.1
}

fn version_numbers(version: &str) -> Vec<u32> {
    version.split(['.', ' ', '-']).map_while(|number| number.parse().ok()).take(3).collect()
}

/// Where pip puts packages. Asking Python would take longer than most proofs.
fn package_folders() -> Vec<PathBuf> {
    // A relative entry would load code from whatever folder holds the model.
    let listed = |variable: &str| -> Vec<PathBuf> {
        env::split_paths(&env::var_os(variable).unwrap_or_default()).filter(|path| path.is_absolute()).collect()
    };
    let mut prefixes = [listed("VIRTUAL_ENV"), listed("CONDA_PREFIX"), vec!["/usr/local".into()]].concat();
    prefixes.extend(listed("HOME").iter().map(|home| home.join(".local")));
    for programs in listed("PATH").iter().filter(|programs| programs.join("python3").is_file()) {
        let Some(prefix) = programs.parent() else { continue };
        // pyenv's `python3` only stands in for one of its versions.
        prefixes.extend(if programs.ends_with("shims") {
            entries(&prefix.join("versions"))
        } else {
            vec![prefix.into()]
        });
    }
    let mut folders = listed("PYTHONPATH");
    for python in prefixes.iter().flat_map(|prefix| entries(&prefix.join("lib"))) {
        if python.file_name().is_some_and(|name| name.as_bytes().starts_with(b"python3")) {
            folders.extend(["site-packages", "dist-packages"].map(|name| python.join(name)));
        }
    }
    folders
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<PathBuf> =
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    entries.sort();
    entries
}
