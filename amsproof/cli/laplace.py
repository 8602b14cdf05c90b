"""`amsproof laplace`."""

from itertools import product
from typing import Annotated, Any

import typer

from amsproof.cli import common
from amsproof.parameters import digit_count, real, replicas


def laplace(
    sizes: Annotated[list[str], common.number("--n", "Number of replicas. May be repeated.")],
    k: common.K,
    tilts: Annotated[list[str], common.number("--lam", "The λ of Γ = E[p̂^(nλ)]. May be repeated.")],
    p: common.P = None,
    a: common.A = None,
    x: common.X = "0",
    digits: common.Digits = "30",
    method: Annotated[str, typer.Option(help="auto, paper or chain.")] = "auto",
    as_json: common.Json = False,
) -> None:
    """Compute log Γ = log E[p̂^(nλ)], and compare it with its limit, for each n and λ."""
    from amsproof.laplace import limit, log_laplace
    from amsproof.precision import bits_for, mp, working_precision

    pairs, shown = [replicas(n, k) for n in sizes], digit_count(digits)
    for lam in tilts:
        real("lam", lam)  # a slip in the last one is told before the work starts
    rows: list[dict[str, Any]] = []
    how: dict[str, Any] = {"p": p, "a": a, "x": x, "digits": shown}
    for (n, killed), lam in product(pairs, tilts):
        with common.progress_bar("log Γ") as progress:
            value = log_laplace(n, killed, lam, method=method, progress=progress, **how)
        with working_precision(bits_for(shown)):
            values = {
                "log_laplace": value,
                "scaled": mp.convert(value) / n,
                "limit": limit(lam, **how),
            }
        # Reals are strings: a JSON number would lose the digits past the 17th.
        rows.append({"n": n, "lam": lam} | {key: mp.nstr(e, shown) for key, e in values.items()})
    if as_json:
        only = rows[0] if len(rows) == 1 else {}
        common.print_json({"k": pairs[0][1], **how, "method": method, **only, "rows": rows})
        return
    formula = f"{'(a − x)' if real('x', x) else 'a'}(exp(−λ) − 1)"
    if len(rows) == 1:
        labels = ["log Γ = log E[p̂^(nλ)]", "log Γ / n", f"its limit {formula}"]
        common.print_rows(list(zip(labels, list(rows[0].values())[2:], strict=True)))
    else:
        header = ("n", "λ", "log Γ", "log Γ / n", f"its limit {formula}")
        common.print_rows([header, *(tuple(map(str, row.values())) for row in rows)])
