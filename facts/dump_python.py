#!/usr/bin/env python3
"""Dump facts for Python source: an example of a front end that knows no semantics but its own.

    dump_python.py SOURCE... -o DIR && presuppose infer DIR

`assert B` and `if B: raise ...` become assertions of opaque conditions. No edge has a command, so every
edge may be taken and may change anything, except the conditions that `unchanged` lists for it.
"""

import argparse
import ast
import csv
import sys
import tokenize
from collections.abc import Iterator
from pathlib import Path

Function = ast.FunctionDef | ast.AsyncFunctionDef
Row = tuple[str | int, ...]

COLUMNS: dict[str, Row] = {
    "proc": ("proc", "entry"),
    "about": ("proc", "file", "line", "signature"),
    "succ": ("proc", "from", "to"),
    "assert": ("proc", "point", "condition", "kind", "line"),
    "unchanged": ("proc", "from", "to", "condition"),
}
ENTRY = 0
EXIT = 1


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


def negated(test: ast.expr) -> ast.expr:
    match test:
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return operand
        case ast.Compare(left=left, ops=[ast.Is() | ast.IsNot() as op], comparators=right):
            return ast.Compare(left, [ast.IsNot() if isinstance(op, ast.Is) else ast.Is()], right)
    return ast.UnaryOp(ast.Not(), test)


def may_return(node: ast.AST) -> bool:
    return any(isinstance(part, ast.Return) for part in ast.walk(node))


class Graph:
    """One function's control flow. Loops, `try` and `with` are single edges, so what they assert is left out."""

    def __init__(self, function: Function) -> None:
        shared = {name for part in ast.walk(function) if isinstance(part, ast.Nonlocal) for name in part.names}
        arguments = {part.arg for part in ast.iter_child_nodes(function.args) if isinstance(part, ast.arg)}
        self.params = arguments - shared
        self.known = {name for part in function.body for name in names_in(part)} - rebound_in(function) - arguments
        self.edges: list[tuple[int, int, set[str]]] = []
        self.asserts: list[tuple[int, ast.expr, int]] = []
        self.points = 2
        self.edges.append((self.block(function.body, ENTRY), EXIT, set()))

    def point(self) -> int:
        self.points += 1
        return self.points

    def step(self, start: int, code: ast.AST) -> int:
        self.edges.append((start, end := self.point(), rebound_in(code)))
        return end

    def block(self, statements: list[ast.stmt], at: int) -> int:
        for statement in statements:
            at = self.statement(statement, at)
        return at

    def demand(self, test: ast.expr, at: int, line: int) -> int:
        if is_stable(test, self.params, self.known) and names_in(test) & self.params:
            self.asserts.append((at, test, line))
        return self.step(at, test)

    def statement(self, statement: ast.stmt, at: int) -> int:
        match statement:
            case ast.Assert(test=test):
                return self.demand(test, at, statement.lineno)
            case ast.If(test=test, body=[*before, ast.Raise()], orelse=rest) if not any(map(may_return, before)):
                return self.block(rest, self.demand(negated(test), at, statement.lineno))
            case ast.If(test=test, body=then, orelse=otherwise):
                joined = self.point()
                for arm in (then, otherwise):
                    self.edges.append((self.block(arm, self.step(at, test)), joined, set()))
                return joined
            case ast.Return():
                self.edges.append((at, EXIT, set()))
                return self.point()
        if may_return(statement):
            self.edges.append((at, EXIT, set()))
        return self.step(at, statement)

    def rows(self, name: str) -> Iterator[tuple[str, Row]]:
        opaque = [(at, f"`{ast.unparse(test)}`", names_in(test), line) for at, test, line in self.asserts]
        opaque = [entry for entry in opaque if entry[1].count("`") == 2]
        for at, text, _, line in opaque:
            yield "assert", (name, at, text, "assert", line)
        for start, end, rebound in self.edges:
            yield "succ", (name, start, end)
            for text in sorted({text for _, text, names, _ in opaque if not names & rebound}):
                yield "unchanged", (name, start, end, text)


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
    for name, function in functions(module, ""):
        key = f"{path}:{function.lineno}:{name}"
        yield "proc", (key, ENTRY)
        yield "about", (key, str(path), function.lineno, f"{name}({ast.unparse(function.args)})")
        yield from Graph(function).rows(key)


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
