"""Makes small changes to the trusted code, and lists those that its tests do not notice.

All mutants are compiled into one program, which holds only the kernel, what it imports, and tests/unit/kernel and
tests/unit/algebra. Results are kept in target/mutants/results.json.
"""

import argparse
import json
import sys
from collections import Counter

import lab
import trials


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/mutants/run", description=__doc__)
    parser.add_argument("paths", nargs="*", default=lab.MUTABLE, help="files or folders, from the project's root")
    parser.add_argument("--survivors", action="store_true", help="leave out the mutants that an earlier run noticed")
    parser.add_argument("--tests", default="", metavar="REGEX", help="run only the tests whose names match")
    parser.add_argument("--slowest", type=float, default=2, metavar="SECONDS", help="leave out slower tests (2)")
    parser.add_argument("--list", action="store_true", help="run no test, and list the survivors so far")
    chosen = parser.parse_args()
    mutable = set(lab.sources(*lab.MUTABLE))
    for path in chosen.paths:
        if not set() < set(lab.sources(path)) <= mutable:
            parser.error(f"{path} is no part of {' or '.join(lab.MUTABLE)}")
    return chosen


def main() -> None:
    chosen = options()
    program, schemas = lab.build(lab.sources(*chosen.paths))
    mutants = [mutant for schema in schemas for mutant in schema.mutants]
    record = lab.WORK / "results.json"
    results: dict[str, tuple[str, str]] = json.loads(record.read_text()) if record.exists() else {}

    def fate(key: str) -> str:
        return results.get(key, ("not run", ""))[0]

    if not chosen.list:
        judge = trials.Trials(program, trials.survey(program, chosen.tests, chosen.slowest)).judge
        due = [mutant for mutant in mutants if not chosen.survivors or fate(mutant.key) in ("survived", "not run")]
        try:
            for count, mutant in enumerate(due, 1):
                results[mutant.key] = judge(mutant)
                if count % 100 == 0:
                    print(f"{count} of {len(due)}, in {mutant.file}", file=sys.stderr)
        finally:
            record.write_text(json.dumps(results, indent=0))
    for mutant in mutants:
        if fate(mutant.key) == "survived":
            print(f"{mutant.file}:{mutant.line} {mutant.function}: {mutant.change}")
    dropped = sum(schema.dropped for schema in schemas)
    counts = "".join(f", {count} {name}" for name, count in Counter(fate(mutant.key) for mutant in mutants).items())
    print(f"{len(mutants) + dropped} mutants: {dropped} do not compile{counts}")


if __name__ == "__main__":
    main()
