"""From Python's values to the program's arguments."""

import math
import numbers
import os
import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

Model: TypeAlias = str | os.PathLike[str]
"""A file, `example:NAME`, or the text of a model."""

Constants: TypeAlias = Mapping[str, object]
"""For each `const` to replace: a number, a term as text, nested lists or a NumPy array."""


def model_argument(model: Model, folder: Path) -> str:
    """Text is written to a file in `folder`."""
    name = os.fspath(model)
    if isinstance(model, str) and re.search(r"[\n;{<]", name) and not os.path.exists(name):
        path = folder / f"model.{ending(name)}"
        path.write_text(name, encoding="utf-8")
        return str(path)
    return f"./{name}" if name.startswith("-") else name


def ending(text: str) -> str:
    if text.lstrip().startswith("<"):
        return "xml"
    if text.lstrip().startswith("{"):
        return "json"
    return "kyx" if re.search(r"^\s*(ArchiveEntry|Theorem|Lemma|Problem)\b(?!')", text, re.MULTILINE) else "ha"


def option_arguments(constants: Constants | None, options: Mapping[str, object]) -> list[str]:
    """`max_jumps=3` is `--max-jumps=3`, and `no_hints=True` is `--no-hints`. `None` and `False` are left out."""
    arguments = [f"--set={name}={spelled(value)}" for name, value in (constants or {}).items()]
    for name, value in options.items():
        flag = "--" + name.rstrip("_").replace("_", "-")
        if value is True:
            arguments.append(flag)
        elif name == "timeout" and value == math.inf:
            arguments.append(f"{flag}=none")
        elif isinstance(value, list | tuple):
            arguments.append(f"{flag}={','.join(map(spelled, value))}")
        elif value is not None and value is not False:
            arguments.append(f"{flag}={spelled(value)}")
    return arguments


def spelled(value: Any) -> str:
    """A float is the shortest decimal that rounds to it, so `0.1` is exactly a tenth."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(spelled, value))}]"
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise TypeError(f"{value!r} is not a real number, a term, or a vector or matrix of them")
    if isinstance(value, float | Decimal) and not math.isfinite(value):
        raise ValueError(f"{value!r} is not a finite number")
    return str(value)
