"""Three small crates: what the trusted code imports, that code with its mutants, and its tests."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from schemata import Mutant, Schema

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target")).resolve()
WORK = TARGET / "mutants"
MUTABLE = ("src/kernel", "src/algebra/sets")
NUMBERS_A_FILE = 1000

BASE_ROOT = "#![allow(warnings)]\npub mod algebra;\npub mod formats;\npub mod model;\npub mod smt;\n"
MUTATED_ROOT = """#![allow(warnings)]
pub use base::{formats, model, smt};
pub mod algebra {
    pub use base::algebra::*;
    pub mod sets;
}
pub mod kernel;
pub mod switch;
"""


def sources(*paths: str) -> list[str]:
    """The Rust files at or under these paths of the project."""
    found = (file for path in paths for file in [PROJECT / path, *(PROJECT / path).rglob("*.rs")])
    return sorted({str(file.resolve().relative_to(PROJECT)) for file in found if file.is_file()})


def put(path: Path, content: str) -> None:
    """Leaves the date of an unchanged file alone, so that it is not compiled again."""
    if not path.exists() or path.read_text() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)


def link(path: Path, target: Path) -> None:
    if not path.is_symlink() or path.readlink() != target:
        path.unlink(missing_ok=True)
        path.symlink_to(target)


def write_manifests() -> None:
    """They have the project's dependencies and profile, so that what it has compiled serves here."""
    tables = dict(re.findall(r"^\[([\w.-]+)\]\n((?:.+\n)*)", (PROJECT / "Cargo.toml").read_text(), re.MULTILINE))
    members = '[workspace]\nresolver = "3"\nmembers = ["base", "mutated", "suite"]\n'
    quick_tests = "[profile.dev.package.suite]\nopt-level = 0\n"
    put(WORK / "Cargo.toml", f"{members}[profile.dev]\n{tables['profile.dev']}{quick_tests}")
    for name, more in [
        ("base", ""),
        ("mutated", 'base = { path = "../base" }\n'),
        ("suite", 'mutated = { path = "../mutated" }\n' + tables["dev-dependencies"]),
    ]:
        package = f'[package]\nname = "{name}"\nedition = "2024"\n'
        put(WORK / name / "Cargo.toml", f"{package}[dependencies]\n{tables['dependencies']}{more}")
    shutil.copy(PROJECT / "Cargo.lock", WORK)


def write_crates() -> None:
    write_manifests()
    for file in set(sources("src/algebra", "src/smt", "src/model", "src/formats")) - set(sources(*MUTABLE)):
        put(WORK / "base" / file, (PROJECT / file).read_text().replace("pub mod sets;\n", ""))
    put(WORK / "base/src/lib.rs", BASE_ROOT)
    put(WORK / "mutated/src/lib.rs", MUTATED_ROOT)
    put(WORK / "mutated/src/switch.rs", (HERE / "switch.rs").read_text())
    put(WORK / "suite/src/lib.rs", (HERE / "suite.rs").read_text())
    link(WORK / "base/grammar", PROJECT / "grammar")
    link(WORK / "suite/tests", PROJECT / "tests")


def compile_suite() -> list[dict[str, Any]]:
    """Cargo's messages. A crate with errors fails before any code is generated, so this is also the check."""
    command = ["cargo", "test", "--no-run", "--lib", "--package=suite", "--message-format=json", "--target-dir", TARGET]
    output = subprocess.run([str(word) for word in command], cwd=WORK, stdout=subprocess.PIPE, text=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def culprit(error: dict[str, Any], schemas: dict[str, Schema]) -> Mutant | None:
    for span in sorted(error["spans"], key=lambda span: not span["is_primary"]):
        schema = schemas.get(span["file_name"].removeprefix("mutated/"))
        if schema and (mutant := schema.blame(span["byte_start"], span["byte_end"])):
            return mutant
    return None


def build(files: list[str]) -> tuple[Path, list[Schema]]:
    """The test program, with every mutant of these files that compiles."""
    write_crates()
    originals = {file: (PROJECT / file).read_bytes() for file in sources(*MUTABLE)}
    memos = {file: WORK / "refusals" / hashlib.sha256(originals[file]).hexdigest() for file in files}
    refusals = {
        file: Counter[str](json.loads(memo.read_text()) if memo.exists() else {}) for file, memo in memos.items()
    }
    while True:
        schemas = {
            file: Schema(file, source, index * NUMBERS_A_FILE, refusals[file])
            for index, (file, source) in enumerate(originals.items())
            if file in files
        }
        for file, source in originals.items():
            put(WORK / "mutated" / file, schemas[file].code() if file in schemas else source.decode())
        messages = compile_suite()
        if programs := [message["executable"] for message in messages if message.get("executable")]:
            return Path(programs[-1]), list(schemas.values())
        errors = [found["message"] for found in messages if found.get("message", {}).get("level") == "error"]
        culprits = {mutant for error in errors if (mutant := culprit(error, schemas))}
        if not culprits:
            sys.exit("".join(error["rendered"] for error in errors) or "The tests could not be built.")
        for mutant in culprits:
            refusals[mutant.file][mutant.key] += 1
            put(memos[mutant.file], json.dumps(refusals[mutant.file]))
