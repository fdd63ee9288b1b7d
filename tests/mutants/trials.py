"""Runs, for each mutant, the tests that reach it."""

import os
import re
import resource
import signal
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from schemata import Mutant

MOST_BYTES = 4 << 30
# A mutant has timed out once it takes this many times the processor time of its tests, and this many seconds more.
SLOWDOWN, GRACE = 5, 0.5
TIMERS = (signal.SIGPROF, signal.SIGALRM)


@dataclass(frozen=True)
class Test:
    name: str
    seconds: float
    reached: frozenset[int]


def processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(program: Path, names: list[str], mutant: str, seconds: float) -> tuple[int, str]:
    """The exit code and the output. The limit is on processor time, so a loaded machine gives the same results."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.setitimer(signal.ITIMER_PROF, seconds)
        # For a mutant that waits for the solver.
        signal.setitimer(signal.ITIMER_REAL, 10 + 4 * seconds)

    environment = {**os.environ, "HGPDR_MUTANT": mutant, "RUST_BACKTRACE": "0"}
    environment.pop("HGPDR_REPIN", None)
    command = [str(program), "--test-threads=1", "--exact", *names]
    done = subprocess.run(command, env=environment, preexec_fn=limit, capture_output=True, text=True, errors="replace")
    return done.returncode, done.stdout


def survey(program: Path, pattern: str, slowest: float) -> list[Test]:
    """Runs each test whose name matches, with no mutant on. Those that take longer than `slowest` are left out."""
    listing = subprocess.run([program, "--list"], capture_output=True, text=True, check=True).stdout
    tests = []
    for name in re.findall(r"^(\S+): test$", listing, re.MULTILINE):
        if re.search(pattern, name):
            before = processor_time()
            code, output = run(program, [name], "none", slowest)
            if -code in TIMERS:
                print(f"{name} is too slow, and is left out", file=sys.stderr)
                continue
            if code != 0:
                sys.exit(f"{name} fails with no mutant on:\n{output.partition('reached ')[0]}")
            reached = frozenset(map(int, re.findall(r"^reached (\d+)$", output, re.MULTILINE)))
            tests.append(Test(name, processor_time() - before, reached))
    return tests


def batches(tests: list[Test]) -> Iterator[list[Test]]:
    """Each takes about as long as all before it, so few processes are started and little is run in vain."""
    batch: list[Test] = []
    earlier = 0.0
    for test in tests:
        seconds = sum(member.seconds for member in batch)
        if batch and seconds + test.seconds > earlier:
            yield batch
            batch, earlier = [], earlier + seconds
        batch.append(test)
    if batch:
        yield batch


class Trials:
    def __init__(self, program: Path, tests: list[Test]) -> None:
        self.program, self.tests = program, tests
        self.kills: Counter[tuple[str, str, str]] = Counter()

    def judge(self, mutant: Mutant) -> tuple[str, str]:
        """Its fate, and the test that decided it."""

        def cost(test: Test) -> float:
            return test.seconds / (1 + 4 * self.kills[mutant.file, mutant.function, test.name])

        for batch in batches(sorted((test for test in self.tests if mutant.number in test.reached), key=cost)):
            seconds = GRACE + SLOWDOWN * sum(test.seconds for test in batch)
            code, output = run(self.program, [test.name for test in batch], str(mutant.number), seconds)
            if code != 0:
                killer = ["", *re.findall(r"^test (\S+) \.\.\.", output, re.MULTILINE)][-1]
                self.kills[mutant.file, mutant.function, killer] += 1
                return "timed out" if -code in TIMERS else "killed", killer
        return "survived", ""
