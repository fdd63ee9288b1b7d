"""Finding the `hgpdr` program, and running it on the Z3 of the `z3-solver` package."""

import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

PROGRAM = Path(__file__).with_name("bin") / "hgpdr"
# `safe`, `unsafe` and undecided.
VERDICT_STATUSES = (0, 1, 3)


class Error(Exception):
    """A model could not be read, or a command was refused. The message is the program's own."""


def environment() -> dict[str, str]:
    z3 = importlib.util.find_spec("z3")
    if z3 is None or z3.origin is None:
        raise Error("hgpdr needs the z3-solver package: pip install z3-solver")
    search_path = "DYLD_LIBRARY_PATH" if sys.platform == "darwin" else "LD_LIBRARY_PATH"
    folders = [str(Path(z3.origin).with_name("lib")), os.environ.get(search_path)]
    return {**os.environ, search_path: os.pathsep.join(filter(None, folders))}


def main() -> NoReturn:
    """The `hgpdr` command. The program takes this process over, with its terminal and its signals."""
    try:
        os.execve(PROGRAM, ["hgpdr", *sys.argv[1:]], environment())
    except (Error, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def start(arguments: list[str], folder: Path) -> "subprocess.Popen[str]":
    """In a session of its own, so that Ctrl-C reaches only Python, which decides what to stop."""
    # A large matrix would not fit on a command line.
    listed = folder / "arguments.json"
    listed.write_text(json.dumps(arguments, ensure_ascii=False), encoding="utf-8")
    return subprocess.Popen(
        [PROGRAM, "--arguments-in", listed],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env={**environment(), "NO_COLOR": "1"},
        start_new_session=True,
    )


def failure(status: int, complaint: str, folder: Path) -> Error:
    """A model that was given as text is named without the folder that it was written to."""
    message = complaint.replace(f"{folder}{os.sep}", "").strip().removeprefix("error: ")
    return Error(message or f"the hgpdr program ended with status {status}")


def run(arguments: list[str], folder: Path) -> tuple[str, str]:
    """Returns standard output and standard error."""
    with start(arguments, folder) as process:
        try:
            output, complaint = process.communicate()
        except BaseException:
            process.kill()
            process.wait()
            raise
    if process.returncode not in VERDICT_STATUSES:
        raise failure(process.returncode, complaint, folder)
    return output, complaint
