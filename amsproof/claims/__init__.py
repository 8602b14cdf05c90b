"""The paper's claims, each with a computed verdict.

>>> result = verify("eq-34")["eq-34"]
>>> str(result.printed.verdict), str(result.printed.grade)
('holds', 'symbolic')
"""

from concurrent.futures import Executor

from amsproof.claims.algebra import identity, positive
from amsproof.claims.beyond import BEYOND
from amsproof.claims.engine import (
    Claim,
    Correction,
    Evidence,
    Finding,
    Grade,
    Result,
    Settings,
    Verdict,
    claim,
    in_order,
)
from amsproof.claims.paper import PROOF, REST
from amsproof.parameters import Progress

__all__ = [
    "CLAIMS",
    "Claim",
    "Correction",
    "Evidence",
    "Finding",
    "Grade",
    "Result",
    "Settings",
    "Verdict",
    "claim",
    "identity",
    "positive",
    "verify",
]

CLAIMS = (*PROOF, *REST, *BEYOND)


def _examine(subject: int | Claim, settings: Settings) -> tuple[Finding, Finding | None]:
    """The findings as printed and as corrected. A worker is sent the claim's place in CLAIMS."""
    each = CLAIMS[subject] if isinstance(subject, int) else subject
    fix = each.correction
    return each.examine(settings), each.examine(settings, **fix.formulas) if fix else None


def verify(
    *claims: str | Claim,
    settings: Settings | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> dict[str, Result]:
    """Check these claims (ids, or claims of your own) and all they rest on; by default, all.

    A crash in one does not stop the rest. Your own claims run here, not on the executor.
    """
    settings = settings or Settings()
    own = [each for each in claims if isinstance(each, Claim) and each not in CLAIMS]
    wanted = [each.id if isinstance(each, Claim) else each for each in claims or CLAIMS]
    order = in_order([*CLAIMS, *own], wanted)
    sent = {
        each.id: executor.submit(_examine, CLAIMS.index(each), settings)
        for each in order
        if executor and each in CLAIMS
    }
    results: dict[str, Result] = {}
    try:
        for each in order:
            found = sent[each.id].result() if each.id in sent else _examine(each, settings)
            parents = tuple(results[name] for name in each.depends_on)
            results[each.id] = Result(each, *found, settings, parents)
            if progress:
                progress(len(results), len(order))
    finally:
        for future in sent.values():
            future.cancel()
    return results
