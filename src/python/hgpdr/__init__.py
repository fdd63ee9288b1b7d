"""A proof assistant for hybrid automata. This package drives the `hgpdr` program, which makes every verdict.

>>> import hgpdr
>>> hgpdr.verify("example:thermostat", timeout=30).verdict
'safe'
"""

from ._assistant import Assistant, Output
from ._commands import range as range
from ._commands import simulate, synthesize, verify
from ._program import Error
from ._results import Picture, Range, Regions, Result, Simulation

# `range` is left out, so that `from hgpdr import *` does not hide Python's own.
__all__ = [
    "Assistant",
    "Error",
    "Output",
    "Picture",
    "Range",
    "Regions",
    "Result",
    "Simulation",
    "simulate",
    "synthesize",
    "verify",
]
