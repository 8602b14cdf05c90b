"""The three verdicts."""

from enum import StrEnum


class Verdict(StrEnum):
    """Whether a statement holds, fails, or could not be decided.

    A verdict is a string, and prints as one. So every verdict is true in an `if`: compare it,
    or test the `Finding` that it came from.

    Attributes
    ----------
    HOLDS
        "holds": all the evidence is for it. The `Grade` says how strong that is.
    FAILS
        "fails": some evidence refutes it.
    UNDECIDED
        "undecided": it was neither established nor refuted.

    Examples
    --------
    >>> from amsproof import claims
    >>> print(claims.Verdict.HOLDS)
    holds
    """

    HOLDS = "holds"
    FAILS = "fails"
    UNDECIDED = "undecided"
