"""The paper's claims, each with a computed verdict.

>>> result = verify("eq-34")["eq-34"]
>>> str(result.printed.verdict), str(result.printed.grade)
('holds', 'symbolic')
"""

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
    run,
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


def verify(
    *claims: str | Claim, settings: Settings | None = None, progress: Progress = None
) -> dict[str, Result]:
    """Check these claims (ids, or claims of your own) and all they rest on; by default, all."""
    own = [each for each in claims if isinstance(each, Claim) and each not in CLAIMS]
    wanted = [each.id if isinstance(each, Claim) else each for each in claims or CLAIMS]
    return run(in_order([*CLAIMS, *own], wanted), settings or Settings(), progress)
