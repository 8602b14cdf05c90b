"""The public interface as data. Run on a release, this writes `released/interface.json`."""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer

import amsproof
from amsproof import cli

RELEASED = Path(__file__).parent / "released"
LINES = [
    "verify --claim eq-32 --max-k 3",
    "laplace --n 10 --k 2 --lam 1 --a 2",
    "simulate --n 10 --k 2 --a 2 --runs 3 --seed 1",
    "simulate --n 100 --k 2 --a 2 --lam 1 --seed 1",
    "law --n 10 --k 2 --a 2 --count 5",
    "interval RUNS --n 20 --k 4",
    "interval RUNS --from-runs",
    "plan --p 0.1 --rel-error 0.5",
    "rates --p 0.1",
    "audit RUNS --n 20 --k 4 --a 5",
    "audit-run ONE --level 3",
    "certify --k 1 --lam 1 --a 1 --n-min 100",
    "plot roots --out PICTURE",
]


def arguments(function):
    """Each as [name, kind, whether it must be given]."""
    listed = inspect.signature(function).parameters.values()
    return [[e.name, e.kind.name, e.default is e.empty] for e in listed if e.name[0] != "_"]


def names():
    """Every public name, with its arguments if it has any."""
    found, waiting = {}, [(name, getattr(amsproof, name)) for name in amsproof.__all__]
    while waiting:
        name, value = waiting.pop()
        is_class = inspect.isclass(value) and value.__module__.startswith("amsproof")
        is_plain = is_class and not issubclass(value, enum.Enum | BaseException)
        found[name] = arguments(value) if inspect.isfunction(value) or is_plain else None
        if inspect.ismodule(value):
            waiting += [(f"{name}.{each}", getattr(value, each)) for each in value.__all__]
        elif is_class:
            own = (base for base in value.__mro__ if base.__module__.startswith("amsproof"))
            members = {each for base in own for each in vars(base)}
            if dataclasses.is_dataclass(value):
                members |= {each.name for each in dataclasses.fields(value)}
            waiting += [(f"{name}.{e}", getattr(value, e, None)) for e in members if e[0] != "_"]
    return found


def flags():
    commands = typer.main.get_command(cli.app).commands
    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")
        for name, command in commands.items()
    }


def _paths(value, at=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{at}.{key}"
            yield from _paths(item, f"{at}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, at)


def keys(line):
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as out:
        stored = {"RUNS": "simulate-v1.json", "ONE": "run-v1.csv"}
        files = {word: str(RELEASED / name) for word, name in stored.items()}
        files["PICTURE"] = f"{folder}/a.png"
        cli.main([*(files.get(word, word) for word in line.split()), "--json"])
    return sorted(set(_paths(json.loads(out.getvalue()))))


if __name__ == "__main__":
    parts = {"names": names(), "flags": flags(), "keys": {line: keys(line) for line in LINES}}
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in sorted(part.items()))
        for title, part in parts.items()
    )
    (RELEASED / "interface.json").write_text("{" + "\n},\n".join(blocks) + "\n}}\n")
