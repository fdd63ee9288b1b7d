"""Prints cvc5's answer to each SMT-LIB file, one a line. Needs `pip install cvc5`."""

import sys

import cvc5


def answer(path: str) -> str:
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("strict-parsing", "true")
    solver.setOption("tlimit-per", "60000")
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, path)
    printed = ""
    while not (command := parser.nextCommand()).isNull():
        printed += command.invoke(solver, parser.getSymbolManager())
    return " ".join(printed.split())


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print(answer(argument))
