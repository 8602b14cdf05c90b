"""The base of the paper's named functions."""

import sympy as sp

from amsproof.logic.terms.named import LimInf, LimSup, Nth, Supremum
from amsproof.logic.values import Computed
from amsproof.symbolic.symbols import a, p, x

__all__ = ["LimInf", "LimSup", "Nth", "Paper", "Supremum"]  # stored pickles look for these here


class Paper(Computed):
    usual = {a: (-sp.log(p),), p: (sp.exp(-a),), x: (0,)}  # noqa: RUF012
