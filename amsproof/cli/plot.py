"""`amsproof plot`."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from amsproof.cli import common
from amsproof.parameters import ParameterError, integer, show

# Each kind, with the flags that it uses.
_KINDS = {
    "levels": ("n", "k", "p", "a", "seed"),
    "roots": ("n", "k", "lam"),
    "convergence": ("k", "lam", "p", "a"),
    "law": ("n", "k", "p", "a", "runs", "seed"),
    "rates": ("n", "k", "p", "a"),
    "coverage": ("k", "p", "a"),
}


def plot(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(help=f"One of {', '.join(_KINDS)}.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .png, .svg or .pdf file.")],
    n: Annotated[
        str | None, common.number("--n", "Number of replicas: 20, or 3k for roots.")
    ] = None,
    k: common.K = "3",
    lam: common.Lam = "1",
    p: common.P = None,
    a: common.A = None,
    runs: Annotated[str, common.number("--runs", "Runs to simulate, for law.")] = "5000",
    seed: Annotated[str, common.number("--seed", "Seed of the simulated runs.")] = "0",
    as_json: common.Json = False,
) -> None:
    """Draw a picture. All but roots need --p or --a."""
    if kind not in _KINDS:
        raise ParameterError(f"kind={show(kind)} is unknown: give one of {', '.join(_KINDS)}.")
    common.check_picture(out)
    for name in ("n", "lam", "p", "a", "runs", "seed"):
        source = context.get_parameter_source(name)
        if source and source.name == "COMMANDLINE" and name not in _KINDS[kind]:
            used = ", ".join(f"--{each}" for each in _KINDS[kind])
            warnings.warn(f"plot {kind} ignores --{name}: it uses {used}.", stacklevel=1)
    killed, rng = integer("k", k, minimum=1), integer("seed", seed)
    size = max(20, 2 * killed) if n is None else integer("n", n, minimum=2)
    run = {"n": size, "k": killed, "p": p, "a": a, "rng": rng}
    arguments: dict[str, dict[str, Any]] = {
        "levels": run,
        "law": run | {"runs": runs},
        "roots": {"k": killed, "lam": lam, "n": n},
        "convergence": {"lam": lam, "p": p, "a": a, "ks": sorted({1, killed})},
        "rates": {"p": p, "a": a, "k": killed, "sizes": (size, 10 * size), "crude": True},
        "coverage": {"k": killed, "p": p, "a": a},
    }

    from amsproof import plot

    common.save_picture(out, lambda ax: getattr(plot, kind)(**arguments[kind], ax=ax))
    if as_json:
        common.print_json({"kind": kind, "out": str(out), "warnings": common.WARNINGS})
