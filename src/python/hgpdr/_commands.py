"""The program's commands, as functions.

Each takes a model as a path or as text, and `constants` to replace its `const` values. Further keywords are the
command's own options: `max_jumps=3` is `--max-jumps 3`, and `certified=True` is `--certified`.
"""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from . import _program
from ._assistant import plot_session
from ._options import Constants, Model, model_argument, option_arguments
from ._results import Picture, Range, Regions, Result, Simulation

MODEL_OPTIONS = ("cfg", "system", "entry", "init", "safe", "horizon", "max_jumps", "no_hints")


def verify(
    model: Model, timeout: float | None = 60, *, constants: Constants | None = None, **options: object
) -> Result:
    """Decides the model, within `timeout` seconds or with `None` no limit. An undecided one is no error."""
    data, session = _decide("verify", model, timeout, constants, options)
    return Result(data, partial(plot_session, session))


def range(
    model: Model, of: str, timeout: float | None = 60, *, constants: Constants | None = None, **options: object
) -> Range:
    """How low and how high the term `of` goes, as closely as `timeout` seconds allow."""
    return Range(*_study("range", model, timeout, constants, {**options, "of": of}))


def synthesize(
    model: Model, timeout: float | None = 60, *, constants: Constants | None = None, **options: object
) -> Regions:
    """The values of the parameters for which the model is safe, and those for which it is not."""
    return Regions(*_study("synthesize", model, timeout, constants, options))


def simulate(
    model: Model, time: float | None = None, *, constants: Constants | None = None, **options: object
) -> Simulation:
    """One numerical run. `from_="x = 1"` chooses its first state, and `seed` everything else that is open."""
    of_model = option_arguments(constants, {name: options.pop(name, None) for name in MODEL_OPTIONS})
    of_run = option_arguments(None, {"time": time, **options})
    with _scratch() as folder:
        # The plot is drawn later, and must be of this model even if its file has changed by then.
        name = model_argument(model, folder)
        table, remark = _program.run(["simulate", name, *of_model, *of_run, "--csv"], folder)
        text, _ = _program.run(["convert", name, *of_model], folder)
        remark = remark.replace(f"{folder}/", "").strip().removeprefix("note: ")
    return Simulation(table, remark, partial(_plot_run, text, of_run))


def _decide(
    command: str, model: Model, timeout: float | None, constants: Constants | None, options: dict[str, object]
) -> tuple[dict[str, Any], str]:
    """Returns the command's JSON, and the session behind it."""
    with _scratch() as folder:
        saved = Path(str(options.get("save") or folder / "session.json"))
        options = {**options, "timeout": "none" if timeout is None else timeout, "save": saved, "json": True}
        output, _ = _program.run(
            [command, model_argument(model, folder), *option_arguments(constants, options)], folder
        )
        data: dict[str, Any] = json.loads(output)
        data["model"] = data["model"].removeprefix(f"{folder}/")
        return data, saved.read_text(encoding="utf-8")


def _study(
    command: str, model: Model, timeout: float | None, constants: Constants | None, options: dict[str, object]
) -> tuple[dict[str, Any], Picture | None]:
    with _scratch() as folder:
        path = Path(str(options.get("out") or folder / "picture.svg"))
        data, _ = _decide(command, model, timeout, constants, {**options, "out": path})
        return data, Picture(path.read_text(encoding="utf-8")) if path.exists() else None


def _plot_run(text: str, of_run: list[str], **options: object) -> Picture:
    with _scratch() as folder:
        path = folder / "run.svg"
        view = option_arguments(None, {**options, "out": path})
        _program.run(["simulate", model_argument(text, folder), *of_run, *view], folder)
        return Picture(path.read_text(encoding="utf-8"))


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="hgpdr-") as name:
        yield Path(name)
