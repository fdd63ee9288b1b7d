"""The installed package, as a user meets it. `.ci/run` installs the wheel and runs these."""

import importlib.metadata
import os
import signal
import subprocess
import sys
import threading
import xml.dom.minidom
from fractions import Fraction
from pathlib import Path

import numpy
import pytest

import hgpdr

PROGRAM = Path(sys.executable).with_name("hgpdr")
CASES = Path(__file__).parents[1] / "cases"
CIRCLE = """
const limit = 2;
var x, y;
automaton circle { location turn { flow x' = -y, y' = x; } }
init x = 1 & y = 0;
safe x <= limit;
"""
# No solver finishes checking its initial states.
HARD = """
var a, b, c, d, e, f, g, h, i, j;
automaton still { location here { } }
init a^10 + b^10 + c^10 + d^10 + e^10 + f^10 + g^10 + h^10 + i^10 + j^10 + 1 <= 10*a*b*c*d*e*f*g*h*i*j;
safe a + b + c + d + e + f + g + h + i + j = 1;
"""


def is_svg(text):
    return xml.dom.minidom.parseString(text).documentElement.tagName == "svg"


def press_ctrl_c_soon():
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()


def children():
    return Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()


def test_the_command_runs_on_the_z3_of_the_package_and_loads_no_other():
    version = subprocess.check_output([PROGRAM, "--version"], text=True)
    assert f"(Z3 {importlib.metadata.version('z3-solver')}" in version
    log = subprocess.run([PROGRAM, "--version"], env={"LD_DEBUG": "libs"}, capture_output=True, text=True).stderr
    loaded = {line.split()[-1] for line in log.splitlines() if "calling init" in line and "libz3" in line}
    assert [Path(path).is_relative_to(sys.prefix) for path in loaded] == [True]


def test_the_command_keeps_its_exit_statuses_and_standard_input():
    assert subprocess.run([PROGRAM, "verify", CASES / "sum_six.ha"], capture_output=True).returncode == 1
    ran = subprocess.run([sys.executable, "-m", "hgpdr", "example:sum"], input="auto", capture_output=True, text=True)
    assert (ran.returncode, "\nsafe\n" in ran.stdout) == (0, True)


def test_verify_takes_a_path_an_example_or_text():
    assert hgpdr.verify(CASES / "thermostat.ha").verdict == "safe"
    assert hgpdr.verify("example:circle_box", timeout=None).invariant
    result = hgpdr.verify(CIRCLE, certified=True)
    assert repr(result) == "<hgpdr.Result model.ha: safe>"
    assert len(result.trusts) == 1 and "the linear answers" in result.trusts[0]
    archive = 'ArchiveEntry "one" ProgramVariables Real x; End. Problem x > 0 -> [{x\' = -1}] x > 0 End. End.'
    assert hgpdr.verify(archive).trace[-1]["end"]["x"] <= 0


def test_keywords_are_the_options_of_the_program(tmp_path):
    assert hgpdr.verify(CIRCLE, safe="x >= 0").verdict == "unsafe"
    bounded = hgpdr.verify(CASES / "sum.ha", max_jumps=2, no_hints=True, save=tmp_path / "my proof.json")
    assert "only within: jumps 2" in str(bounded)
    assert hgpdr.Assistant(tmp_path / "my proof.json").verdict == "safe"
    with pytest.raises(hgpdr.Error, match="--no-such-option"):
        hgpdr.verify(CIRCLE, no_such_option=1)


def test_an_undecided_model_is_a_result_and_never_passes_for_true():
    result = hgpdr.verify(HARD, timeout=0.5)
    assert result.verdict == "unknown" and "time limit" in result.reason
    with pytest.raises(TypeError):
        bool(result)


def test_errors_are_exceptions_with_their_place():
    with pytest.raises(hgpdr.Error, match=r"^model\.ha:6:6: `z` is not declared"):
        hgpdr.verify(CIRCLE.replace("safe x", "safe z"))
    for function in (hgpdr.verify, hgpdr.simulate, hgpdr.Assistant):
        with pytest.raises(hgpdr.Error, match="missing.ha"):
            function("missing.ha")


def test_constants_are_numbers_or_terms():
    for value, verdict in [(1, "safe"), (0.999, "unsafe"), (Fraction(1, 3), "unsafe"), (numpy.int64(3), "safe")]:
        assert hgpdr.verify(CIRCLE, constants={"limit": value}).verdict == verdict
    with pytest.raises(ValueError):
        hgpdr.verify(CIRCLE, constants={"limit": numpy.nan})
    with pytest.raises(TypeError):
        hgpdr.verify(CIRCLE, constants={"limit": 1j})
    with pytest.raises(hgpdr.Error, match="limt"):
        hgpdr.verify(CIRCLE, constants={"limt": 1})


def test_a_numpy_matrix_is_a_constant_however_large():
    size = 90
    zeros = numpy.zeros((size, size), dtype=int).tolist()
    text = f"""const A = {zeros}; var x[{size}];
        automaton plant {{ location on {{ flow x' = A*x; }} }} init all(i in 1..{size}: x[i] = 1);"""
    # Written out, it is longer than one argument may be.
    matrix = numpy.random.default_rng(0).normal(scale=1e-9, size=(size, size)) - numpy.eye(size)
    run = hgpdr.simulate(text, time=1, constants={"A": matrix})
    assert run["x[1]"][-1] == pytest.approx(numpy.exp(-1), rel=1e-4)


def test_a_simulation_has_columns_and_a_plot():
    run = hgpdr.simulate(CIRCLE, time=2, step=0.5, from_="x = 1/2 & y = 0")
    assert run.time[:5] == [0, 0.5, 1, 1.5, 2] and run.stop == "horizon" and run["at(circle)"][0] == "turn"
    assert run["x"][2] == pytest.approx(numpy.cos(1) / 2, rel=1e-4)
    assert is_svg(run._repr_svg_()) and run.plot(axes=("x", "y")).svg != run.plot().svg


def test_a_result_shows_its_plot_and_keeps_text_as_text(tmp_path):
    path = tmp_path / "<b>circle.ha"
    path.write_text(CIRCLE)
    result = hgpdr.verify(path)
    path.unlink()
    assert is_svg(result._repr_svg_())
    assert "&lt;b&gt;circle.ha: safe" in result._repr_html_() and "<svg" in result._repr_html_()


def test_the_assistant_takes_commands_and_a_refusal_changes_nothing():
    with hgpdr.Assistant(CIRCLE) as proof:
        with pytest.raises(hgpdr.Error, match="safety along flows"):
            proof.execute("invariant x <= 1")
        assert "asks for a generalization" in proof("run") and proof.prompt.startswith("answer")
        assert is_svg(proof.plot("x^2 + y^2 <= 1", axes=("x", "y")).svg)
        proof.execute("// any lines\ninvariant x^2 + y^2 <= 1")
        assert proof.verdict == "safe"
        proof("undo")
        assert (proof.verdict, proof.verify().verdict) == ("unknown", "safe")
    with pytest.raises(hgpdr.Error, match="closed"):
        proof("help")


def test_ctrl_c_stops_the_program():
    before = children()
    press_ctrl_c_soon()
    with pytest.raises(KeyboardInterrupt):
        hgpdr.verify(HARD, timeout=None)
    assert set(children()) <= set(before)


def test_ctrl_c_stops_a_command_and_keeps_the_assistant():
    with hgpdr.Assistant(HARD, timeout=float("inf")) as proof:
        press_ctrl_c_soon()
        with pytest.raises(KeyboardInterrupt):
            proof("initialize")
        assert proof("help undo").startswith("undo")


def test_a_range_and_regions_come_with_their_pictures():
    tank = Path(__file__).parents[1] / "parameters" / "water_level.ha"
    assert hgpdr.synthesize(tank).exact
    found = hgpdr.range(CIRCLE, "x + y")
    assert found.reached[1] <= 2**0.5 <= found.proven[1] <= found.reached[1] + 0.03
    assert is_svg(found.plot().svg)
    with pytest.raises(hgpdr.Error, match="no parameters"):
        hgpdr.synthesize(CIRCLE)


def test_entries_of_a_vector_can_be_axes():
    model = "var x[2]; automaton a { location p { flow x' = [-x[2], x[1]]; } } init x = [1, 0]; safe x[1] <= 2;"
    assert is_svg(hgpdr.verify(model).plot(axes=("x[1]", "x[2]")).svg)
