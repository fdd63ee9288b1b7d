"""Rewrites a Rust file so that it holds all of its mutants, each switched on by its number."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

# Where there are several, the first that compiles is taken.
OPERATORS = {"+": ["-"], "-": ["+"], "*": ["/", "+"], "/": ["*"], "&": ["|"], "|": ["&"], "&&": ["||"], "||": ["&&"]}
ASSIGNMENTS = {"+=": "-=", "-=": "+=", "*=": "/=", "/=": "*=", "&=": "|=", "|=": "&="}
BOUNDARIES = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
NEGATIONS = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
METHODS = {"min": "max", "max": "min", "all": "any", "any": "all", "low": "high", "high": "low"}
DELETABLE = {"call_expression", "try_expression", "assignment_expression", "compound_assignment_expr"}
CONSTANT = {"const_item", "static_item", "attribute_item", "array_type"}


@dataclass(frozen=True)
class Mutant:
    number: int
    file: str
    line: int
    function: str
    change: str
    # Names it across edits elsewhere in the file.
    key: str


# Text, with the mutant that it was written for.
Pieces = list[tuple[str, Mutant | None]]


def text(node: Node) -> str:
    return (node.text or b"").decode()


def field(node: Node, name: str) -> Node:
    child = node.child_by_field_name(name)
    assert child is not None, f"{node.type} has no {name}"
    return child


def ancestors(node: Node) -> Iterator[Node]:
    while node.parent is not None:
        node = node.parent
        yield node


def brief(source: str, most: int = 44) -> str:
    line = " ".join(source.split())
    return line if len(line) <= most else f"{line[: most // 2]}…{line[-most // 2 :]}"


def is_spared(node: Node) -> bool:
    """Constants cannot ask for the switch, and the count of work decides nothing."""
    if node.type == "function_item":
        return any(child.type == "function_modifiers" and "const" in text(child) for child in node.children)
    if node.type == "match_pattern":
        return node.child_by_field_name("condition") is None
    is_call = node.type in ("call_expression", "expression_statement")
    return node.type in CONSTANT or is_call and text(node).startswith("effort::spend")


def is_early_exit(statement: Node) -> bool:
    """A `return`, `break` or `continue` under an `if` with no `else`."""
    _, guard, *_ = ancestors(statement)
    is_guarded = guard.type == "if_expression" and guard.child_by_field_name("alternative") is None
    return is_guarded and statement.children[0].type in ("return_expression", "break_expression", "continue_expression")


class Schema:
    """`refusals` counts, by key, the forms of a mutant that did not compile."""

    def __init__(self, file: str, source: bytes, first_number: int, refusals: Counter[str]) -> None:
        self.file, self.source, self.next_number, self.refusals = file, source, first_number, refusals
        self.mutants: list[Mutant] = []
        self.dropped = 0
        self.seen: Counter[str] = Counter()
        root = Parser(Language(tree_sitter_rust.language())).parse(source).root_node
        self.pieces = self.rewrite(root) + [("use crate::switch::{Magnitude as _, on as mutant_on};\n", None)]

    def code(self) -> str:
        return "".join(piece for piece, _ in self.pieces)

    def blame(self, start: int, end: int) -> Mutant | None:
        """The mutant that an error at these bytes of the code is most likely due to."""
        extents: dict[Mutant, tuple[int, int]] = {}
        offset = 0
        for piece, mutant in self.pieces:
            after = offset + len(piece.encode())
            if mutant is not None:
                extents[mutant] = (extents.get(mutant, (offset, 0))[0], after)
            offset = after
        around = [(last - first, mutant) for mutant, (first, last) in extents.items() if first <= start and end <= last]
        return min(around, key=lambda found: found[0])[1] if around else None

    def add(self, node: Node, site: str, forms: list[str]) -> tuple[Mutant, str] | None:
        """A new mutant, with the first of its forms that may compile. `site` has `{}` where the form goes."""
        functions = [text(field(parent, "name")) for parent in ancestors(node) if parent.type == "function_item"]
        if not functions:
            return None
        name = f"{self.file} {functions[-1]} {site} {forms[0]}"
        self.seen[name] += 1
        self.next_number += 1
        key = f"{name} {self.seen[name]}"
        if self.refusals[key] >= len(forms):
            self.dropped += 1
            return None
        form = forms[self.refusals[key]]
        change = site.replace("{→}", f"→ {form}" if form else "→")
        self.mutants.append(Mutant(self.next_number, self.file, node.start_point.row + 1, functions[-1], change, key))
        return self.mutants[-1], form

    def rewrite(self, node: Node) -> Pieces:
        if is_spared(node):
            return [(text(node), None)]
        match node.type:
            case "binary_expression" if text(field(node, "operator")) in NEGATIONS:
                return self.comparison(node)
            case "binary_expression" | "compound_assignment_expr":
                return self.operation(node)
            case "unary_expression" if node.children[0].type in ("-", "!"):
                operand = text(node.children[1])
                site = f"[{node.children[0].type} {{→}}] {brief(operand)}"
                return self.either(node, self.add(node, site, ["", "clone"]), f"({operand})", f"({operand}).clone()")
            case "call_expression" if field(node, "function").type == "field_expression":
                return self.method(node)
            case "boolean_literal" if not any(parent.type.endswith("pattern") for parent in ancestors(node)):
                site = f"[{text(node)} {{→}}] in {brief(text(node.parent or node))}"
                return self.negated(self.add(node, site, ["false" if text(node) == "true" else "true"]), node)
            case "expression_statement" if node.children[0].type in DELETABLE:
                return self.statement(node)
            case "expression_statement" if is_early_exit(node):
                return self.statement(node)
        return self.within(node)

    def within(self, node: Node) -> Pieces:
        """The node itself unchanged, with the mutants of its parts."""
        pieces: Pieces = []
        offset = node.start_byte
        for child in node.named_children:
            pieces += [(self.source[offset : child.start_byte].decode(), None), *self.rewrite(child)]
            offset = child.end_byte
        return [*pieces, (self.source[offset : node.end_byte].decode(), None)]

    def either(self, node: Node, added: tuple[Mutant, str] | None, *codes: str) -> Pieces:
        """`codes` are those of the mutant's forms. Only one mutant is on, so they need not hold the others."""
        if added is None:
            return self.within(node)
        mutant, _ = added
        code = codes[self.refusals[mutant.key]]
        return [(f"(if mutant_on({mutant.number}) {{ {code} }} else {{ ", mutant), *self.within(node), (" })", mutant)]

    def negated(self, added: tuple[Mutant, str] | None, inner: Node | Pieces) -> Pieces:
        pieces = self.within(inner) if isinstance(inner, Node) else inner
        if added is None:
            return pieces
        return [("((", added[0]), *pieces, (f") != mutant_on({added[0].number}))", added[0])]

    def operation(self, node: Node) -> Pieces:
        left, operator, right = (text(field(node, name)) for name in ("left", "operator", "right"))
        forms = [ASSIGNMENTS[operator]] if operator in ASSIGNMENTS else OPERATORS.get(operator)
        if forms is None:
            return self.within(node)
        added = self.add(field(node, "operator"), f"{brief(left)} [{operator} {{→}}] {brief(right)}", forms)
        return self.either(node, added, *(f"({left}) {form} ({right})" for form in forms))

    def comparison(self, node: Node) -> Pieces:
        left, operator, right = (field(node, name) for name in ("left", "operator", "right"))
        sign = text(operator)
        site = f"{brief(text(left))} [{sign} {{→}}] {brief(text(right))}"
        negation = self.add(operator, site, [NEGATIONS[sign]])
        boundary = self.add(operator, site, [BOUNDARIES[sign]]) if sign in BOUNDARIES else None
        if boundary is None:
            return self.negated(negation, node)
        # The switch is only asked where it matters, so a test with no tie here is not run for it.
        mutant = boundary[0]
        arm = f"(l, r) => (*l {sign} *r) != (*l == *r && mutant_on({mutant.number}))"
        opened: Pieces = [("(match (&(", mutant), *self.rewrite(left), ("), &(", mutant)]
        return self.negated(negation, [*opened, *self.rewrite(right), (f")) {{ {arm} }})", mutant)])

    def method(self, node: Node) -> Pieces:
        receiver, name = (field(field(node, "function"), part) for part in ("value", "field"))
        arguments = text(field(node, "arguments"))
        site = f"{brief(text(receiver))}.[{text(name)} {{→}}]{brief(arguments)}"
        if text(name) == "abs" and (added := self.add(name, site, [""])):
            return [("(", added[0]), *self.rewrite(receiver), (f").abs_unless({added[0].number})", added[0])]
        if other := METHODS.get(text(name)):
            return self.either(node, self.add(name, site, [other]), f"{text(receiver)}.{other}{arguments}")
        return self.within(node)

    def statement(self, node: Node) -> Pieces:
        added = self.add(node, f"[{brief(text(node), 70)} {{→}}]", [""])
        if added is None:
            return self.within(node)
        return [(f"if !mutant_on({added[0].number}) {{ ", added[0]), *self.within(node), (" };", added[0])]
