"""`amsproof plan`."""

from dataclasses import asdict
from typing import Annotated

from amsproof.cli import common


def plan(
    rel_error: Annotated[
        str | None, common.number("--rel-error", "Relative error, such as 0.1 or 10%.")
    ] = None,
    cv: Annotated[
        str | None, common.number("--cv", "Or a standard deviation of the estimate over p.")
    ] = None,
    p: common.P = None,
    a: common.A = None,
    k: Annotated[str | None, common.number("--k", "Replicas redrawn at each step: 1.")] = None,
    alpha: Annotated[
        str | None, common.number("--alpha", "Or the share k/n: 0.9 if a tenth is kept.")
    ] = None,
    confidence: common.Confidence = "0.95",
    variance_ratio: Annotated[
        str, common.number("--variance-ratio", "Your program's variance over the ideal one.")
    ] = "1",
    as_json: common.Json = False,
) -> None:
    """Find the number of replicas that a relative error needs."""
    from amsproof import law
    from amsproof.law.intervals import percent

    with common.progress_bar("Searching") as progress:
        found = law.plan(
            p=p,
            a=a,
            rel_error=rel_error,
            cv=cv,
            confidence=confidence,
            k=k,
            alpha=alpha,
            variance_ratio=variance_ratio,
            progress=progress,
        )
    if found.rel_error and found.confidence is not None:
        level = f"{percent(found.confidence)}% confidence"
        target = f"within {100 * found.rel_error:g}% of p, with {level}"
    else:
        target = f"a standard deviation of at most {100 * (found.cv or 0):g}% of p"
    sampled = f", and a sample up to {found.sampled_to}" * (found.sampled_to > found.checked_to)
    rows = [
        ("n", found.n if found.exact else f"about {found.n}, approximate for this variance ratio"),
        ("k", found.k if found.alpha else None),
        ("target", target),
        ("checked", f"every n up to {found.checked_to}{sampled}" if found.exact else None),
        ("mean draws", f"{found.draws:.4g}"),
        ("mean iterations", f"{found.iterations:.4g}"),
        ("n by the central limit theorem", found.n_clt),
        ("n by the large deviations rate", found.n_large_deviations),
        ("n for crude Monte Carlo", common.from_log(found.log_n_crude, 3)),
    ]
    shown = [(label, str(value)) for label, value in rows if value is not None]
    document = asdict(found) | common.both("n_crude", found.log_n_crude)
    common.report(document, shown, as_json, common.IDEALIZED)
