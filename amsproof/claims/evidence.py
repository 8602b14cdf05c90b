"""Evidence, and the verdicts that follow from it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple, Self

from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.printing import latex, text
from amsproof.logic.verdicts import Verdict as Verdict  # stored pickles look for it here
from amsproof.parameters import ParameterTypeError, integer, show

MAX_K = 20
MAX_DIGITS = 300


class Grade(StrEnum):
    """How a verdict was got, the strongest way first.

    Attributes
    ----------
    SYMBOLIC
        "symbolic": it was derived exactly, for the whole scope.
    CERTIFIED
        "certified": it rests on ball arithmetic, so rounding cannot change it.
    NUMERIC
        "numeric": it rests on values at some points, or on a limit read off large sizes.
    STATISTICAL
        "statistical": it rests on agreement with simulation.

    Examples
    --------
    >>> from amsproof import claims
    >>> print(*claims.Grade)
    symbolic certified numeric statistical
    """

    SYMBOLIC = "symbolic"
    CERTIFIED = "certified"
    NUMERIC = "numeric"
    STATISTICAL = "statistical"


def weakness(grade: Grade | None) -> int:
    return [*Grade, None].index(grade)


def as_markdown(plain: str) -> str:
    """Text that Markdown leaves as it is."""
    return re.sub(r"([\\*_|<>\[\]`$])", r"\\\1", plain)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


@dataclass(frozen=True)
class Settings:
    """How far the tests of a claim go. Derivations hold for every k, whatever `max_k` is.

    Parameters
    ----------
    max_k : int, default 6
        Tests that go k by k stop at this one. It is from 3 to 20.
    digits : int, default 30
        The digits to which the goals are evaluated, from 10 to 300.
    seed : int, default 0
        The seed of the points that are tried.

    Examples
    --------
    >>> from amsproof import claims
    >>> bool(claims.verify("eq-34", settings=claims.Settings(max_k=3, seed=1)))
    True
    """

    max_k: int = 6
    digits: int = 30
    seed: int = 0

    def __post_init__(self) -> None:
        for name, least, most in (
            ("max_k", 3, MAX_K),
            ("digits", 10, MAX_DIGITS),
            ("seed", 0, None),
        ):
            object.__setattr__(
                self, name, integer(name, getattr(self, name), minimum=least, limit=most)
            )

    @classmethod
    def given(cls, settings: Any) -> Settings:
        """Check a caller's settings, and supply the defaults if there are none.

        Parameters
        ----------
        settings : Settings or None
            What the caller gave.

        Returns
        -------
        Settings
            The same settings, or the defaults for None.

        Examples
        --------
        >>> from amsproof import claims
        >>> claims.Settings.given(None)
        Settings(max_k=6, digits=30, seed=0)
        """
        if settings is None or isinstance(settings, cls):
            return settings or cls()
        raise ParameterTypeError(f"settings={show(settings)} must be a claims.Settings.")

    @property
    def ks(self) -> range:
        """The values of k from 1 to `max_k`."""
        return range(1, self.max_k + 1)


class Premise(NamedTuple):
    """A fact that a step used."""

    kind: str  # "known", "defined", "induction"; or a "goal" or a "step" of the same claim
    source: str = ""  # the claim, or the function that is defined
    place: int = 0  # of the goal or the step, from 1
    text: str = ""
    latex: str = ""
    derivatives: tuple[str, ...] = ()  # that were taken of it first, in words


@dataclass(frozen=True)
class Links:
    """How a step of a derivation hangs together with the others."""

    number: int
    goals: tuple[int, ...]  # for each of its conclusions, the goal that it is, or 0
    premises: tuple[Premise, ...]
    theorems: tuple[str, ...]
    functions: tuple[Any, ...]  # the named ones in its formulas


@dataclass(frozen=True)
class Evidence:
    """One step of a check, with its verdict. It is true if the step holds.

    Parameters
    ----------
    what : str
        What the step shows.
    verdict : Verdict
        Whether it holds.
    grade : Grade
        How the verdict was got.
    working : tuple of str, optional
        The lines of its working.
    counterexample : str, optional
        Where it fails, in words.
    is_cross_check : bool, default False
        A cross-check can refute a claim, but does not set its grade.
    kind : {"computed", "tested", "argued", "assumed", "known"}
        Whether it was computed, tested at points, argued in words, is a named theorem, or is
        known from a claim or a lemma.
    latex : tuple of str, optional
        The lines of `working` as formulas, with "" for a line that is none.
    links : object, optional
        For a step of a built-in derivation, what it used. The report reads it.

    Examples
    --------
    >>> from amsproof.claims import Evidence, Grade, Verdict
    >>> bool(Evidence("agrees at ten points", Verdict.HOLDS, Grade.NUMERIC))
    True
    """

    what: str
    verdict: Verdict
    grade: Grade
    working: tuple[str, ...] = ()
    counterexample: str | None = None
    is_cross_check: bool = False
    kind: str = "computed"
    latex: tuple[str, ...] = ()
    links: Links | None = field(default=None, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.verdict is Verdict.HOLDS

    def under(self, formula: Formula) -> Self:
        """Put a formula at the head of the working.

        Parameters
        ----------
        formula : sympy.Basic
            The formula that the step is about.

        Returns
        -------
        Evidence
            A copy, with the formula as the first line of `working` and of `latex`.

        Examples
        --------
        >>> from amsproof.claims import Evidence, Grade, Verdict
        >>> from amsproof.symbolic import k, n
        >>> Evidence("the range", Verdict.HOLDS, Grade.SYMBOLIC).under(k < n).working
        ('k < n',)
        """
        rest = self.latex or [""] * len(self.working)
        return replace(self, working=(text(formula), *self.working), latex=(latex(formula), *rest))


Point = Mapping[Any, Any]  # SymPy symbols, each with its exact value


@dataclass(frozen=True)
class Finding:
    """The outcome of one check, as `claims.check` returns it. It is true if the statement holds.

    Attributes
    ----------
    verdict : Verdict
        Whether the statement holds, fails or is undecided.
    grade : Grade or None
        How the verdict was got. There is no grade if the check gave no evidence.
    scope : str
        The range that the verdict speaks of, or the counterexample in words.
    evidence : tuple of Evidence
        The steps of the check.
    error : str or None
        The error, if the check crashed.
    points : tuple of dict
        The points at which the goals were evaluated. Each maps symbols to exact values.
    counterexample : dict or None
        A point at which a goal fails.
    goals : tuple of SymPy relations
        The goals that were examined.
    obligation : SymPy relation or None
        If `claims.check` found no proof and no counterexample, what was left to show.

    Examples
    --------
    >>> from amsproof import claims
    >>> from amsproof.symbolic import k, n
    >>> claims.check(2 * k <= n)
    <Finding: fails (certified): counterexample: at k = 2, n = 3: 2·k is 4, but is stated to be at
    most n, which is 3>
    """

    verdict: Verdict
    grade: Grade | None
    scope: str
    evidence: tuple[Evidence, ...]
    error: str | None = None
    points: tuple[Point, ...] = field(default=(), repr=False)  # where the goals were evaluated
    counterexample: Point | None = None
    goals: tuple[Formula, ...] = field(default=(), repr=False)
    obligation: Formula | None = field(default=None, repr=False)

    @classmethod
    def of(cls, evidence: Sequence[Evidence], scope: str, error: str | None = None) -> Self:
        """Add up some evidence to one verdict.

        Parameters
        ----------
        evidence : sequence of Evidence
            The steps.
        scope : str
            The range that they cover.
        error : str, optional
            The error, if the check crashed.

        Returns
        -------
        Finding
            It fails if a step does. It holds if there is no error, every step holds, and one at
            least is not a cross-check. Otherwise it is undecided.

        Examples
        --------
        >>> from amsproof import claims
        >>> from amsproof.symbolic import a
        >>> print(claims.Finding.of([claims.positive("a square", a**2)], "all a"))
        holds (symbolic): all a
        """
        for piece in evidence:
            if piece.verdict is Verdict.FAILS:
                where = f"counterexample: {piece.counterexample or piece.what}"
                return cls(piece.verdict, piece.grade, where, tuple(evidence))
        grades = [piece.grade for piece in evidence if not piece.is_cross_check]
        holds = grades and not error and all(piece.verdict is Verdict.HOLDS for piece in evidence)
        verdict = Verdict.HOLDS if holds else Verdict.UNDECIDED
        return cls(verdict, max(grades, key=weakness, default=None), scope, tuple(evidence), error)

    def _of_kind(self, kind: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(piece.what for piece in self.evidence if piece.kind == kind))

    @property
    def argued(self) -> tuple[str, ...]:
        """The steps that are reasoned in words, and not computed."""
        return self._of_kind("argued")

    @property
    def assumed(self) -> tuple[str, ...]:
        """The named theorems that the derivation rests on."""
        return self._of_kind("assumed")

    @property
    def uses(self) -> tuple[str, ...]:
        """The claims, lemmas and general facts that the proof of a conjecture uses."""
        return self._of_kind("known")

    @property
    def proof(self) -> str:
        """What a proof uses, and then each step with what it shows. Empty if there is none."""
        known = (e for e in self.evidence if e.kind == "known")
        lines = ["uses " + ": ".join((each.what, *each.working)) for each in known]
        steps = (e for e in self.evidence if e.kind == "computed" and e and not e.is_cross_check)
        lines += (f"{i}. {e.what}: {e.working[0]}" for i, e in enumerate(steps, 1) if e.working)
        return "\n".join(lines)

    @property
    def standing(self) -> str:
        """The grade, as in "symbolic, with 1 argued step"."""
        steps = f", with {counted(len(self.argued), 'argued step')}" if self.argued else ""
        return f"{self.grade or 'no evidence'}{steps}"

    def __bool__(self) -> bool:
        return self.verdict is Verdict.HOLDS

    def __str__(self) -> str:
        return f"{self.verdict} ({self.standing}): {self.error or self.scope}"

    def __repr__(self) -> str:
        return f"<Finding: {self}>"

    def _repr_markdown_(self) -> str:
        return f"**{self.verdict}** ({self.standing}): {as_markdown(self.error or self.scope)}"
