"""A proof assistant for hybrid automata. This package drives the `hgpdr` program, which makes every verdict.

>>> import hgpdr
>>> hgpdr.verify("example:thermostat", timeout=30).verdict
'safe'
"""

from ._assistant import Assistant, Output
from ._commands import simulate, verify
from ._program import Error
from ._results import Picture, Result, Simulation

__all__ = ["Assistant", "Error", "Output", "Picture", "Result", "Simulation", "simulate", "verify"]
