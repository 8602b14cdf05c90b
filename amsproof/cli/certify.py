"""`amsproof certify`."""

from dataclasses import asdict
from typing import Annotated

import typer

from amsproof.cli import common


def certify(
    k: common.K,
    lam: common.Lam,
    n_min: Annotated[str, common.number("--n-min", "The bound holds from this n on.")],
    p: common.P = None,
    a: common.A = None,
    as_json: common.Json = False,
) -> None:
    """Prove a bound B/n on the error of the limit, for all n at once."""
    from amsproof import laplace

    with common.progress_bar("Enclosing") as progress:
        found = laplace.certify(k, lam, p=p, a=a, n_min=n_min, progress=progress)
    if as_json:
        common.print_json(asdict(found))
    elif found.constant is None:
        typer.echo(f"No bound was proved: {found.reason}.")
    else:
        typer.echo(
            f"Proved: |Λ_{{n,k}}(nλ)/n − Λ(λ)| ≤ {found.constant}/n for every n ≥ {found.n_min}."
        )
        typer.echo(f"The best possible constant is about {found.at_least:.4g} or more.")
        if found.method != "roots" and found.constant > 1.25 * found.at_least:
            typer.echo(
                "This is the closed-form bound. A sharper one needs k ≤ 50, and n_min well above "
                "k·exp(λ)."
            )
    raise typer.Exit(int(found.constant is None))
