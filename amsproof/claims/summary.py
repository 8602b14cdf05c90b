"""What a set of results adds up to."""

from collections.abc import Iterable

from amsproof.claims.engine import Result

_GLUE = "The calculus that joins checked steps: induction, Leibniz's rule, limits of finite sums"


def assumed(results: Iterable[Result]) -> list[str]:
    return [*dict.fromkeys(text for result in results for text in result.claim.assumes), _GLUE]


def finite_links(results: Iterable[Result]) -> list[str]:
    """The claims that are checked k by k."""
    return [result.claim.id for result in results if result.claim.is_finite]


def tally(results: Iterable[Result]) -> dict[str, list[str]]:
    """The ids that hold as "printed", that hold as "corrected", and that are still "open"."""
    groups: dict[str, list[str]] = {"printed": [], "corrected": [], "open": []}
    for result in results:
        groups[result.status].append(result.claim.id)
    return groups
