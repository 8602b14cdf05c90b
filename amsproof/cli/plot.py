"""`amsproof plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from amsproof.cli import common
from amsproof.parameters import ParameterError, integer, show

_KINDS = ("levels", "roots", "convergence", "law", "rates", "coverage")


def plot(
    kind: Annotated[str, typer.Argument(help=f"One of {', '.join(_KINDS)}.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .png, .svg or .pdf file.")],
    n: Annotated[
        str | None, common.number("--n", "Number of replicas: 20, or 3k for roots.")
    ] = None,
    k: common.K = "3",
    lam: common.Lam = "1",
    p: common.P = None,
    a: common.A = None,
    seed: Annotated[str, common.number("--seed", "Seed of the simulated runs.")] = "0",
    as_json: common.Json = False,
) -> None:
    """Draw a picture. All but roots need --p or --a."""
    if kind not in _KINDS:
        raise ParameterError(f"kind={show(kind)} is unknown: give one of {', '.join(_KINDS)}.")
    common.check_picture(out)
    killed, rng = integer("k", k, minimum=1), integer("seed", seed)
    size = max(20, 2 * killed) if n is None else integer("n", n, minimum=2)
    run = {"n": size, "k": killed, "p": p, "a": a, "rng": rng}
    arguments: dict[str, dict[str, Any]] = {
        "levels": run,
        "law": run,
        "roots": {"k": killed, "lam": lam, "n": n},
        "convergence": {"lam": lam, "p": p, "a": a, "ks": sorted({1, killed})},
        "rates": {"p": p, "a": a, "k": killed, "sizes": (size, 10 * size), "crude": True},
        "coverage": {"k": killed, "p": p, "a": a},
    }

    from amsproof import plot

    common.save_picture(out, lambda ax: getattr(plot, kind)(**arguments[kind], ax=ax))
    if as_json:
        common.print_json({"kind": kind, "out": str(out)})
