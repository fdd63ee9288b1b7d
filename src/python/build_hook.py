"""Builds the program with Cargo, and puts it in the wheel beside the Python package."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ProgramHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.staging = tempfile.TemporaryDirectory()
        program = Path(self.staging.name) / "hgpdr"
        shutil.copy(compile_program(Path(self.root)), program)
        if sys.platform == "linux":
            unpin_z3(program)
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        if version == "editable":
            # The package is imported from the checkout, so the program must be there too.
            destination = Path(self.root, "src/python/hgpdr/bin")
            destination.mkdir(exist_ok=True)
            shutil.move(program, destination / "hgpdr")
        else:
            build_data["force_include"][str(program)] = "hgpdr/bin/hgpdr"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.staging.cleanup()


def compile_program(root: Path) -> Path:
    cargo = shutil.which("cargo") or shutil.which("cargo", path=Path.home() / ".cargo/bin")
    if cargo is None:
        sys.exit("Building hgpdr needs Rust 1.95 or later (https://rustup.rs). Installing a built wheel does not.")
    environment = dict(os.environ)
    z3 = importlib.util.find_spec("z3")
    if z3 is not None and z3.origin is not None and not system_has_z3():
        folders = [environment.get("LIBRARY_PATH"), str(Path(z3.origin).with_name("lib"))]
        # Z3 brings its own C++ library, so the machine needs none to link with.
        environment.update(LIBRARY_PATH=os.pathsep.join(filter(None, folders)), CXXSTDLIB="")
    profile = environment.get("HGPDR_PROFILE", "release")
    command = [cargo, "build", "--locked", "--bin", "hgpdr", "--profile", profile]
    if profile == "dev":
        # With a test among the targets, the dependencies have the features that `cargo test` built them with.
        command += ["--test", "product"]
    command += ["--message-format", "json-render-diagnostics"]
    built = subprocess.run(command, cwd=root, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    messages = (json.loads(line) for line in built.stdout.splitlines())
    return next(Path(message["executable"]) for message in messages if message.get("target", {}).get("kind") == ["bin"])


def system_has_z3() -> bool:
    """If so it is linked with, so that the program that stays in `target` still runs."""
    if shutil.which("cc") is None:
        sys.exit("Building hgpdr needs a C compiler, `cc`, to link with.")
    return Path(subprocess.check_output(["cc", "-print-file-name=libz3.so"], text=True).strip()).is_absolute()


def unpin_z3(program: Path) -> None:
    """Makes the program ask for `libz3.so`, which every release of z3-solver has, in place of one version of it."""
    needed = subprocess.check_output(["patchelf", "--print-needed", program], text=True).split()
    linked = next(name for name in needed if name.startswith("libz3."))
    subprocess.run(["patchelf", "--replace-needed", linked, "libz3.so", program], check=True)
