#!/usr/bin/env python3
"""Hold the contracts of Python functions against real calls.

    python.py contracts.json MODULE...

Each module is imported, so name only those whose functions are harmless to call. Exit status 1 where a clause
rejects a call that returns, or cannot be evaluated for one.
"""
import copy
import importlib
import inspect
import json
import random
import re
import sys
import warnings
from pathlib import Path

VALUES = [-3, -1, 0, 1, 2, 5, 13, 0.5, -0.5, float("nan"), None, True, "", "a", "ab", b"", b"abc", [], [1], [3, 1, 2], (), {}]
CALLS = 400
OPAQUE = re.compile(r"`([^`]*)`|(\|\||&&|!)")


def as_python(condition):
    words = {"||": " or ", "&&": " and ", "!": " not "}
    return OPAQUE.sub(lambda found: words[found[2]] if found[2] else f"({found[1]})", condition).strip()


def contracted(contracts, module):
    for procedure in contracts:
        path, line, name = procedure["name"].rsplit(":", 2)
        function = vars(module).get(name)
        is_it = inspect.isfunction(function) and function.__code__.co_firstlineno == int(line)
        if is_it and procedure["requires"] and Path(path).resolve() == Path(module.__file__).resolve():
            yield function, [as_python(clause["condition"]) for clause in procedure["requires"]]


def trial(function, clauses, dice):
    """Whether the call returned, and whether the clauses held. None where they could not be evaluated."""
    signature = inspect.signature(function)
    call = signature.bind_partial()
    for name, param in signature.parameters.items():
        is_single = param.kind not in (param.VAR_POSITIONAL, param.VAR_KEYWORD)
        if is_single and (param.default is param.empty or dice.random() < 0.5):
            call.arguments[name] = copy.deepcopy(dice.choice(VALUES))
    call.apply_defaults()
    try:
        held = all(eval(clause, vars(sys.modules[function.__module__]), dict(call.arguments)) for clause in clauses)
    except Exception:
        held = None
    try:
        function(*call.args, **call.kwargs)
    except Exception:
        return False, held, call
    return True, held, call


def main():
    warnings.simplefilter("ignore")
    sys.path.insert(0, "")
    contracts, dice = json.loads(Path(sys.argv[1]).read_text())["procedures"], random.Random(1)
    functions = unsound = broken = returned = rejected = 0
    for module in map(importlib.import_module, sys.argv[2:]):
        for function, clauses in contracted(contracts, module):
            trials = [trial(function, clauses, dice) for _ in range(CALLS)]
            wrong = [(held, call) for ok, held, call in trials if ok and not held]
            if wrong:
                print(f"WRONG {function.__qualname__}: {clauses} on {wrong[0][1]}")
            functions += 1
            unsound += any(held is False for held, _ in wrong)
            broken += any(held is None for held, _ in wrong)
            returned += sum(ok for ok, _, _ in trials)
            rejected += sum(held is False for _, held, _ in trials)
    print(f"unsound {unsound}, broken {broken} of {functions} functions; {returned} calls returned, {rejected} rejected")
    return int(unsound + broken > 0 or not returned or not rejected)


if __name__ == "__main__":
    sys.exit(main())
