"""What a set of results adds up to."""

from collections.abc import Iterable

from amsproof.claims.beyond import BEYOND
from amsproof.claims.engine import Result
from amsproof.claims.paper import PROOF, REST

_GLUE = "The calculus that joins checked steps: induction, Leibniz's rule, limits of finite sums"


SECTIONS = {
    "proof": ("The proof of Theorem 3.1", PROOF),
    "paper": ("The rest of the paper", REST),
    "beyond": ("Beyond the paper", BEYOND),
    "own": ("Your claims", ()),
}


def section(result: Result) -> str:
    return next((name for name, (_, part) in SECTIONS.items() if result.claim in part), "own")


def sections(results: Iterable[Result]) -> dict[str, list[Result]]:
    """The results under the title of each section that has some."""
    listed = list(results)
    parts = {
        title: [r for r in listed if section(r) == name] for name, (title, _) in SECTIONS.items()
    }
    return {title: part for title, part in parts.items() if part}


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
