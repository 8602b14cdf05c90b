"""The paper's claims, each with a computed verdict, and the same checks for your own.

>>> from amsproof.claims import verify
>>> result = verify("eq-34")["eq-34"]
>>> str(result.printed.verdict), str(result.printed.grade)
('holds', 'symbolic')
"""

from amsproof.claims.catalogue import CLAIMS
from amsproof.claims.conjecture import check
from amsproof.claims.engine import Claim, Correction, Result, claim
from amsproof.claims.evidence import Evidence, Finding, Grade, Settings, Verdict
from amsproof.claims.identities import identity, positive
from amsproof.claims.runner import verify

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
    "check",
    "claim",
    "identity",
    "positive",
    "verify",
]
