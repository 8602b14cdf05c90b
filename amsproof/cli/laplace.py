"""`amsproof laplace`."""

from typing import Annotated

import typer

from amsproof.cli import common
from amsproof.parameters import digit_count, real, replicas


def laplace(
    n: common.N,
    k: common.K,
    lam: common.Lam,
    p: common.P = None,
    a: common.A = None,
    x: common.X = "0",
    digits: common.Digits = "30",
    method: Annotated[str, typer.Option(help="auto, paper or chain.")] = "auto",
    as_json: common.Json = False,
) -> None:
    """Compute log Γ = log E[p̂^(nλ)], and compare it with its limit."""
    import mpmath

    from amsproof.laplace import limit, log_laplace
    from amsproof.precision import bits_for, mp, working_precision

    size, killed = replicas(n, k)
    shown = digit_count(digits)
    with common.progress_bar("log Γ") as progress:
        value = log_laplace(
            n, k, lam, p=p, a=a, x=x, digits=shown, method=method, progress=progress
        )
    with working_precision(bits_for(shown)):
        values = {
            "log_laplace": mpmath.nstr(value, shown),
            "scaled": mpmath.nstr(mp.convert(value) / size, shown),
            "limit": mpmath.nstr(limit(lam, p=p, a=a, x=x, digits=shown), shown),
        }
    if as_json:
        # Reals are strings: a JSON number would lose the digits past the 17th.
        given = {"n": size, "k": killed, "lam": lam, "p": p, "a": a, "x": x}
        common.print_json({**given, "digits": shown, "method": method, **values})
        return
    start = "(a − x)" if real("x", x) else "a"
    labels = ["log Γ = log E[p̂^(nλ)]", "log Γ / n", f"its limit {start}(exp(−λ) − 1)"]
    common.print_rows(list(zip(labels, values.values(), strict=True)))
