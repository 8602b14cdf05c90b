"""`amsproof law`."""

from typing import Annotated

from amsproof.cli import common
from amsproof.parameters import Span, integer, to_float

_LEVELS = (0.005, 0.025, 0.25, 0.5, 0.75, 0.975, 0.995)


def law(
    n: common.N,
    k: common.K,
    p: common.P = None,
    a: common.A = None,
    rel_error: Annotated[str, common.number("--rel-error", "Relative error to assess.")] = "0.1",
    count: Annotated[
        str | None, common.number("--count", f"Show the law of M at this value. {common.COUNT}")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Describe the exact law of the estimate."""
    from amsproof.law import EstimatorLaw
    from amsproof.law.planner import warn_of_percent

    exact, log_p = EstimatorLaw(n, k, p=p, a=a), 0.0 - float(Span.checked(p, a, 0))
    log_std, deviation = exact.log_var() / 2, float(exact.log_deviation(rel_error))
    warn_of_percent("rel_error", rel_error)
    quantiles = dict(zip(_LEVELS, exact.log_estimate.ppf(_LEVELS), strict=True))
    iterations = exact.iterations.mean()
    document = {
        "n": exact.n,
        "k": exact.k,
        **common.both("mean", log_p),
        **common.both("std", log_std),
        "quantiles": [{"q": q, **common.both("value", value)} for q, value in quantiles.items()],
        "rel_error": to_float("rel_error", rel_error),
        **common.both("deviation", deviation),
        "iterations": iterations,
    }
    # Enough digits to tell the quantiles apart.
    digits = 6 if exact.n < 10**7 else 10
    rows = [
        ("mean of p̂", common.from_log(log_p, digits)),
        ("standard deviation", common.from_log(log_std)),
        *((f"{q:.1%} quantile", common.from_log(value, digits)) for q, value in quantiles.items()),
        (f"P(|p̂/p − 1| > {rel_error})", common.from_log(deviation)),
        ("mean iterations", f"{iterations:.6g}"),
    ]
    if count is not None:
        document["count"] = m = integer("count", count, limit=10**18)
        for name, sign in (("pmf", "="), ("cdf", "≤"), ("sf", ">")):
            value = float(getattr(exact.count, f"log{name}")(m))
            document |= common.both(name, value)
            rows.append((f"P(M {sign} {m})", common.from_log(value)))
    common.report(document, rows, as_json, common.IDEALIZED)
