"""The REPL, driven from Python."""

from __future__ import annotations

import contextlib
import json
import select
import shlex
import signal
import subprocess
import tempfile
import weakref
from functools import partial
from pathlib import Path
from typing import Any

from . import _program
from ._options import Constants, Model, model_argument, option_arguments
from ._program import Error
from ._results import Picture, Result

# How often an interrupted command is told to stop.
NUDGE_SECONDS = 0.2


class Output(str):
    """What a command printed. It is a string that a notebook shows line by line."""

    def __repr__(self) -> str:
        return str(self).rstrip("\n")


class Assistant:
    """A model and its proof, which takes the commands of the REPL.

    `model` may also be a saved session. `timeout` limits each command, and further options are those of `hgpdr repl`.
    """

    def __init__(
        self, model: Model, *, timeout: float | None = None, constants: Constants | None = None, **options: object
    ) -> None:
        arguments = option_arguments(constants, {"timeout": timeout, **options})
        scratch = tempfile.TemporaryDirectory(prefix="hgpdr-")
        self._folder = Path(scratch.name)
        self._process = _program.start(["serve", model_argument(model, self._folder), *arguments], self._folder)
        self._end = weakref.finalize(self, _end, self._process, scratch)
        self.prompt = ""
        """The REPL's prompt, which begins with `answer` while a question is open."""
        self.summary = Output(self._receive()["output"].replace(f"{self._folder}/", ""))
        """What the REPL says on opening the model, with any warnings."""

    def execute(self, commands: str) -> Output:
        """Runs commands or answers, one a line. A refused one raises `Error`, and changes nothing.

        Ctrl-C stops the running command and raises `KeyboardInterrupt`; the proof so far is kept.
        """
        return Output("".join(self._ask({"execute": line})["output"] for line in commands.splitlines()))

    __call__ = execute

    def verify(self, timeout: float = 60) -> Result:
        """Searches for a proof or a counterexample, from where the proof stands."""
        if not timeout > 0:
            raise ValueError("the timeout must be a positive number of seconds")
        return self._result({"verify": min(float(timeout), 1e9)})

    def report(self) -> Result:
        """Where the proof stands."""
        return self._result("report")

    @property
    def verdict(self) -> str:
        return self.report().verdict

    def plot(self, formula: str = "", **options: object) -> Picture:
        """The open question, the run or the invariant, as the command `plot` draws it."""
        path = self._folder / "plot.svg"
        words = ["plot", formula]
        for argument in option_arguments(None, {**options, "out": path}):
            # The options begin at the first word that starts with dashes, so only values are quoted.
            flag, equals, value = argument.partition("=")
            words.append(f"{flag}={shlex.quote(value)}" if equals else flag)
        self.execute(" ".join(words))
        return Picture(path.read_text(encoding="utf-8"))

    def close(self) -> None:
        """Ends the program. Work that `save` has not written is lost."""
        self._end()

    def __enter__(self) -> Assistant:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<hgpdr.Assistant at {self.prompt.strip()}>"

    def _repr_svg_(self) -> str | None:
        try:
            return self.plot().svg
        except Error:
            return None

    def _result(self, request: object) -> Result:
        reply = self._ask(request)
        reply["report"]["model"] = reply["report"]["model"].removeprefix(f"{self._folder}/")
        return Result(reply["report"], partial(plot_session, reply["session"]))

    def _ask(self, request: object) -> dict[str, Any]:
        if not self._end.alive:
            raise Error("this assistant is closed")
        assert self._process.stdin is not None
        # If the program has ended, the missing answer tells why.
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.write(json.dumps(request) + "\n")
            self._process.stdin.flush()
        return self._receive()

    def _receive(self) -> dict[str, Any]:
        assert self._process.stdout is not None and self._process.stderr is not None
        interruption = None
        try:
            try:
                select.select([self._process.stdout], [], [])
            except KeyboardInterrupt as error:
                # The command still answers, and that answer must not be taken for the next one's.
                interruption = error
                while not select.select([self._process.stdout], [], [], NUDGE_SECONDS)[0]:
                    self._process.send_signal(signal.SIGINT)
            line = self._process.stdout.readline()
        except BaseException:
            self.close()
            raise
        if not line:
            failure = _program.failure(self._process.wait(), self._process.stderr.read(), self._folder)
            self.close()
            raise interruption or failure
        reply: dict[str, Any] = json.loads(line)
        self.prompt = reply["prompt"]
        if interruption is not None:
            raise interruption
        if "error" in reply:
            raise Error(reply["error"])
        return reply


def plot_session(session: str, **options: object) -> Picture:
    with Assistant(session) as assistant:
        return assistant.plot("", **options)


def _end(process: subprocess.Popen[str], scratch: tempfile.TemporaryDirectory[str]) -> None:
    process.kill()
    process.communicate()
    scratch.cleanup()
