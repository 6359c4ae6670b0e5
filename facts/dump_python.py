#!/usr/bin/env python3
"""Dump facts for Python source: an example of a front end that knows no semantics but its own.

    dump_python.py SOURCE... -o DIR && presuppose infer DIR

`assert B` and `if B: raise ...` become assertions of opaque conditions, and a branch assumes one. Any other edge
has no command, so it may change anything, except the conditions that `unchanged` lists for it.

Comparisons, arithmetic, truth tests and `len` are taken to have no side effect, and `==` to be the opposite of `!=`.
"""

import argparse
import ast
import csv
import sys
import tokenize
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

Function = ast.FunctionDef | ast.AsyncFunctionDef
Row = tuple[str | int, ...]

COLUMNS: dict[str, Row] = {
    "proc": ("proc", "entry"),
    "about": ("proc", "file", "line", "signature"),
    "succ": ("proc", "from", "to"),
    "cmd": ("proc", "from", "to", "command"),
    "assert": ("proc", "point", "condition", "kind", "line", "exception"),
    "unchanged": ("proc", "from", "to", "condition"),
}
ENTRY = 0
EXIT = 1
INERT_BUILTINS = {"abs", "callable", "isinstance", "issubclass", "len", "type"}
OPPOSITES: dict[type[ast.cmpop], type[ast.cmpop]] = {
    ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq, ast.In: ast.NotIn, ast.NotIn: ast.In,
}


class Edge(NamedTuple):
    start: int
    end: int
    rebound: set[str]
    # It changes no object.
    inert: bool
    # A test, and the truth value with which the edge is taken.
    assumes: tuple[ast.expr, bool] | None = None


class Assertion(NamedTuple):
    point: int
    test: ast.expr
    kind: str
    line: int
    exception: str


def is_stable(test: ast.expr, params: set[str], known: set[str]) -> bool:
    """Whether only rebinding a parameter can change the test. `len(x)` and `x < 0` can change by mutation."""

    def is_atom(node: ast.expr) -> bool:
        if isinstance(node, ast.Tuple):
            return all(map(is_atom, node.elts))
        return isinstance(node, ast.Constant) or isinstance(node, ast.Name) and node.id in params | known

    match test:
        case ast.BoolOp(values=parts):
            return all(is_stable(part, params, known) for part in parts)
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return is_stable(operand, params, known)
        case ast.Compare(left=left, ops=[ast.Is() | ast.IsNot()], comparators=[right]):
            return is_atom(left) and is_atom(right)
        case ast.Call(func=ast.Name(id="isinstance" | "callable" as name), args=args, keywords=[]):
            return name in known and all(map(is_atom, args))
    return False


def is_inert(node: ast.expr, builtins: set[str], reads: bool = False) -> bool:
    """Whether evaluating it changes nothing. With `reads`, it may also read attributes and items, which can."""
    parts: list[ast.expr]
    match node:
        case ast.Constant() | ast.Name():
            return True
        case ast.Compare(left=left, ops=ops, comparators=rest):
            # A search may use up an iterator, but not a literal.
            searched = [right for op, right in zip(ops, rest, strict=True) if isinstance(op, ast.In | ast.NotIn)]
            if not all(isinstance(right, ast.Constant | ast.Tuple | ast.List | ast.Set) for right in searched):
                return False
            parts = [left, *rest]
        case ast.BoolOp(values=items) | ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
            parts = items
        case ast.UnaryOp(operand=operand):
            parts = [operand]
        case ast.BinOp(left=left, op=op, right=right) if not isinstance(op, ast.LShift | ast.RShift | ast.BitOr):
            parts = [left, right]
        case ast.Call(func=ast.Name(id=name), args=args, keywords=[]) if name in builtins:
            parts = args
        case ast.Attribute(value=value, attr=name) if reads and not name.startswith("__"):
            parts = [value]
        case ast.Subscript(value=value, slice=index) if reads:
            parts = [value, index]
        case _:
            return False
    return all(is_inert(part, builtins, reads) for part in parts)


def names_in(node: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def rebound_in(node: ast.AST) -> set[str]:
    """Every name that the code may bind or delete."""
    found: set[str] = set()
    for part in ast.walk(node):
        if isinstance(part, ast.Name) and not isinstance(part.ctx, ast.Load):
            found.add(part.id)
        elif isinstance(part, ast.alias):
            found.add(part.asname or part.name.split(".")[0])
        else:
            found.update(name for key in ("name", "rest") if isinstance(name := getattr(part, key, None), str))
    return found


def rebound_in_module(module: ast.Module) -> set[str]:
    """The globals that it may bind, and that so hide a builtin."""
    scopes = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
    bound = [{part.name} if isinstance(part, scopes) else rebound_in(part) for part in module.body]
    return set().union(*bound, *(part.names for part in ast.walk(module) if isinstance(part, ast.Global)))


def negated(test: ast.expr) -> ast.expr:
    """`not n < 0` stays as it is: it holds for NaN, and `n >= 0` does not."""
    match test:
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return operand
        case ast.Compare(left=left, ops=[op], comparators=right) if type(op) in OPPOSITES:
            return ast.Compare(left, [OPPOSITES[type(op)]()], right)
    return ast.UnaryOp(ast.Not(), test)


def conjuncts(test: ast.expr) -> list[ast.expr]:
    """In the order in which Python evaluates them."""
    match test:
        case ast.BoolOp(op=ast.And(), values=parts):
            return [each for part in parts for each in conjuncts(part)]
        case ast.UnaryOp(op=ast.Not(), operand=ast.BoolOp(op=ast.Or(), values=parts)):
            return [each for part in parts for each in conjuncts(negated(part))]
    return [test]


def may_return(node: ast.AST) -> bool:
    return any(isinstance(part, ast.Return) for part in ast.walk(node))


def raised_by(block: list[ast.stmt]) -> str | None:
    """If the block can only end in `raise`: the exception's name, or "" where that is not plain to see."""
    match block:
        case [*before, ast.Raise(exc=error)] if not any(map(may_return, before)):
            made = error.func if isinstance(error, ast.Call) else error
            return made.id if isinstance(made, ast.Name) and made.id[0].isupper() and made.id.isascii() else ""
    return None


def opaque(test: ast.expr) -> str:
    return f"`{ast.unparse(test)}`"


def literal(test: ast.expr, truth: bool, known: dict[str, ast.expr]) -> str:
    """That the test has this truth value. Opaque texts are unrelated, so a test and its negation share one."""
    is_negation = isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not)
    if opaque(test) not in known and (is_negation or opaque(negated(test)) in known):
        test, truth = negated(test), not truth
    known[opaque(test)] = test
    return opaque(test) if truth else f"!{opaque(test)}"


class Graph:
    """One function's control flow. Loops, `try` and `with` are single edges, so what they assert is left out."""

    def __init__(self, function: Function, builtins: set[str]) -> None:
        shared = {name for part in ast.walk(function) if isinstance(part, ast.Nonlocal) for name in part.names}
        arguments = {part.arg for part in ast.iter_child_nodes(function.args) if isinstance(part, ast.arg)}
        self.params = arguments - shared
        self.known = {name for part in function.body for name in names_in(part)} - rebound_in(function) - arguments
        self.builtins = builtins & self.known
        self.edges: list[Edge] = []
        self.assertions: list[Assertion] = []
        self.points = 2
        self.jump(self.block(function.body, ENTRY), EXIT)

    def point(self) -> int:
        self.points += 1
        return self.points

    def jump(self, start: int, end: int) -> None:
        self.edges.append(Edge(start, end, set(), inert=True))

    def changes_nothing(self, code: ast.AST) -> bool:
        match code:
            case ast.Assign(targets=targets, value=value) if all(isinstance(each, ast.Name) for each in targets):
                return is_inert(value, self.builtins)
            case ast.Expr(value=value):
                return is_inert(value, self.builtins)
        return isinstance(code, ast.Pass) or isinstance(code, ast.expr) and is_inert(code, self.builtins)

    def step(self, start: int, code: ast.AST, assumes: tuple[ast.expr, bool] | None = None) -> int:
        self.edges.append(Edge(start, end := self.point(), rebound_in(code), self.changes_nothing(code), assumes))
        return end

    def block(self, statements: list[ast.stmt], at: int) -> int:
        for statement in statements:
            at = self.statement(statement, at)
        return at

    def is_callers(self, test: ast.expr) -> bool:
        """Whether a caller could evaluate the test."""
        names = names_in(test)
        is_plain = opaque(test).count("`") == 2 and is_inert(test, self.builtins, reads=True)
        return is_plain and bool(names & self.params) and names <= self.params | self.known

    def demand(self, test: ast.expr, at: int, kind: str, line: int, exception: str = "") -> int:
        for part in conjuncts(test):
            if self.is_callers(part):
                self.assertions.append(Assertion(at, part, kind, line, exception))
            at = self.step(at, part)
        return at

    def branch(self, test: ast.expr, then: list[ast.stmt], otherwise: list[ast.stmt], at: int) -> int:
        if (exception := raised_by(then)) is not None:
            return self.block(otherwise, self.demand(negated(test), at, "throw", test.lineno, exception))
        if (exception := raised_by(otherwise)) is not None:
            return self.block(then, self.demand(test, at, "throw", test.lineno, exception))
        joined, is_assumed = self.point(), self.is_callers(test) and self.changes_nothing(test)
        for arm, truth in ((then, True), (otherwise, False)):
            self.jump(self.block(arm, self.step(at, test, (test, truth) if is_assumed else None)), joined)
        return joined

    def statement(self, statement: ast.stmt, at: int) -> int:
        match statement:
            case ast.Assert(test=test):
                return self.demand(test, at, "assert", statement.lineno)
            case ast.If(test=test, body=then, orelse=otherwise):
                return self.branch(test, then, otherwise, at)
            case ast.Return():
                self.jump(at, EXIT)
                return self.point()
        if may_return(statement):
            self.jump(at, EXIT)
        return self.step(at, statement)

    def keeps(self, edge: Edge, test: ast.expr) -> bool:
        return not names_in(test) & edge.rebound and (edge.inert or is_stable(test, self.params, self.known))

    def rows(self, name: str) -> Iterator[tuple[str, Row]]:
        for point, test, kind, line, exception in self.assertions:
            yield "assert", (name, point, opaque(test), kind, line, exception)
        tests = {opaque(each.test): each.test for each in self.assertions}
        for edge in self.edges:
            yield "succ", (name, edge.start, edge.end)
            if edge.assumes and self.assertions:
                yield "cmd", (name, edge.start, edge.end, f"assume {literal(*edge.assumes, tests)}")
        for edge in self.edges:
            for text in sorted(text for text, test in tests.items() if self.keeps(edge, test)):
                yield "unchanged", (name, edge.start, edge.end, text)


def functions(node: ast.AST, prefix: str) -> Iterator[tuple[str, Function]]:
    """Generators and coroutines are left out, since a call does not run their body."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ClassDef):
            yield from functions(child, f"{prefix}{child.name}.")
        elif isinstance(child, ast.FunctionDef):
            plain = all(ast.unparse(mark) in ("staticmethod", "classmethod") for mark in child.decorator_list)
            if plain and not any(isinstance(part, ast.Yield | ast.YieldFrom) for part in ast.walk(child)):
                yield f"{prefix}{child.name}", child


def facts(path: Path) -> Iterator[tuple[str, Row]]:
    with tokenize.open(path) as source:
        module = ast.parse(source.read(), str(path))
    builtins = INERT_BUILTINS - rebound_in_module(module)
    for name, function in functions(module, ""):
        key = f"{path}:{function.lineno}:{name}"
        yield "proc", (key, ENTRY)
        yield "about", (key, str(path), function.lineno, f"{name}({ast.unparse(function.args)})")
        yield from Graph(function, builtins).rows(key)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", type=Path, nargs="+", help="Python files, or folders of them")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder that does not exist yet")
    options = parser.parse_args()

    tables: dict[str, list[Row]] = {relation: [header] for relation, header in COLUMNS.items()}
    paths = {path for source in options.sources for path in (source.rglob("*.py") if source.is_dir() else [source])}
    status = 0
    for path in sorted(paths):
        try:
            for relation, row in list(facts(path)):
                tables[relation].append(row)
        except (OSError, SyntaxError, ValueError, RecursionError) as error:
            print(f"skipped: {path}: {error}", file=sys.stderr)
            status = 3
    try:
        options.output.mkdir(parents=True)
        for relation, rows in tables.items():
            with (options.output / f"{relation}.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(rows)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return status


if __name__ == "__main__":
    sys.exit(main())
