"""What the commands return. A notebook shows each with its plot."""

from __future__ import annotations

import csv
import html
import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, cast

from ._program import Error

Verdict = Literal["safe", "unsafe", "likely-unsafe", "unknown"]


class Picture:
    """A plot, as SVG."""

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


class Plotted:
    """Something with a plot, which is drawn only when it is wanted."""

    def __init__(self, draw: Callable[..., Picture]) -> None:
        self._draw = draw
        self._picture: Picture | None = None

    def plot(self, **options: object) -> Picture:
        """Takes the program's options for a view, such as `axes=("x", "v")` or `range="x=-2..2"`."""
        if options:
            return self._draw(**options)
        self._picture = self._picture or self._draw()
        return self._picture

    def _repr_svg_(self) -> str | None:
        try:
            return self.plot().svg
        except Error:
            # Some models have nothing to draw. `plot` says why.
            return None

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{html.escape(str(self))}</pre>{self._repr_svg_() or ""}'


class Result(Plotted):
    """A verdict and its evidence. `data` is the whole object that `--json` prints."""

    def __init__(self, data: dict[str, Any], draw: Callable[..., Picture]) -> None:
        super().__init__(draw)
        self.data = data
        self.verdict = cast(Verdict, data["verdict"])
        """Only `safe` and `unsafe` are proven."""
        self.invariant: str | None = data.get("invariant")
        self.trace: list[dict[str, Any]] | None = data.get("trace")
        self.reason: str | None = data.get("reason")
        self.trusts: list[str] = data.get("trusts", [])
        self.warnings: list[str] = data.get("warnings", [])

    def __bool__(self) -> bool:
        raise TypeError('a result is neither true nor false: compare its verdict, as in `result.verdict == "safe"`')

    def __repr__(self) -> str:
        return f"<hgpdr.Result {self.data['model']}: {self.verdict}>"

    def __str__(self) -> str:
        bound = self.data.get("bound") or {}
        details = {
            "only within": ", ".join(f"{kind} {limit}" for kind, limit in bound.items() if limit is not None),
            "reason": self.reason,
            "invariant": self.invariant,
            "ends at": self.trace and ", ".join(f"{name} = {x:.6g}" for name, x in self.trace[-1]["end"].items()),
            "trusts": "; ".join(self.trusts),
            "warnings": "; ".join(self.warnings),
        }
        lines = [f"{label}: {detail}" for label, detail in details.items() if detail]
        return "\n".join([f"{self.data['model']}: {self.verdict}", *lines])


class Study(Plotted):
    """What a range and regions share. All that they state is proven, whether or not there is a `reason`."""

    def __init__(self, data: dict[str, Any], picture: Picture | None) -> None:
        def draw(**options: object) -> Picture:
            if options or picture is None:
                raise Error("this picture takes no options" if options else "there is nothing to draw")
            return picture

        super().__init__(draw)
        self.data = data
        self.exact: bool = data["exact"]
        self.reason: str | None = data.get("reason")
        """Why the tolerance was missed, if it was."""
        self.trusts: list[str] = data["trusts"]


class Range(Study):
    """No run leaves `proven`, and validated runs reach the ends of `reached`. An end that is not known is `None`."""

    def __init__(self, data: dict[str, Any], picture: Picture | None) -> None:
        super().__init__(data, picture)
        self.proven: tuple[float | None, float | None] = (data["proven"][0], data["proven"][1])
        self.reached: tuple[float | None, float | None] = (data["reached"][0], data["reached"][1])

    def __repr__(self) -> str:
        return f"<hgpdr.Range of {self.data['of']}: proven {self.proven}, reached {self.reached}>"


class Regions(Study):
    """Two formulas over the parameters, within what the model assumes."""

    def __init__(self, data: dict[str, Any], picture: Picture | None) -> None:
        super().__init__(data, picture)
        self.safe: str = data["safe"]
        self.unsafe: str = data["unsafe"]

    def __repr__(self) -> str:
        return f"<hgpdr.Regions of {self.data['model']}: safe if {self.safe}; unsafe if {self.unsafe}>"


class Simulation(Plotted):
    """One numerical run, which proves nothing. `run["x"]` is a column, and `pandas.DataFrame(run.columns)` a table."""

    def __init__(self, table: str, remark: str, draw: Callable[..., Picture]) -> None:
        super().__init__(draw)
        header, *rows = csv.reader(io.StringIO(table))
        self.columns: dict[str, list[Any]] = {}
        for index, name in enumerate(header):
            is_text = index == 1 or name.startswith("at(")
            self.columns[name] = [row[index] if is_text else float(row[index]) for row in rows]
        self.time: list[float] = self.columns[header[0]]
        self.stop: str = rows[-1][1].removeprefix("stop ")
        """Why it ended, such as `horizon`, `unsafe` or `zeno`."""
        self._remark = remark

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns[name]

    def __repr__(self) -> str:
        return f"<hgpdr.Simulation of {len(self.time)} rows: {self.stop} at time {self.time[-1]:g}>"

    def __str__(self) -> str:
        return self._remark
