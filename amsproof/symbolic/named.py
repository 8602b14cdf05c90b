"""The base of the paper's named functions."""

import sympy as sp

from amsproof.logic.terms.kinds import Term
from amsproof.logic.terms.named import LimInf, LimSup, Nth, Supremum
from amsproof.logic.values import Computed
from amsproof.symbolic.symbols import a, beta, p, x

__all__ = ["LimInf", "LimSup", "Nth", "Paper", "Supremum"]  # stored pickles look for these here


class Paper(Computed):
    usual = {a: (-sp.log(p),), p: (sp.exp(-a),), x: (0,)}  # noqa: RUF012

    @staticmethod
    def digits_of(term: Term, bits: int) -> Term | None:
        """A function of β stands for any one of a kind. Its values serve only in tests."""
        is_any = any(beta in each.parameters for each in term.atoms(Paper))
        return None if is_any else Computed.digits_of(term, bits)
