"""Evidence, and the verdicts that follow from it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Self

from amsproof.parameters import ParameterTypeError, integer, show
from amsproof.symbolic.printing import latex, text

MAX_K = 20
MAX_DIGITS = 300


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    UNDECIDED = "undecided"


class Grade(StrEnum):
    """How a verdict was got, the strongest way first."""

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
    """How far the tests go. Derivations hold for every k, whatever `max_k` is."""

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
    def given(cls, settings: Any) -> "Settings":
        """A caller's settings, or the defaults."""
        if settings is None or isinstance(settings, cls):
            return settings or cls()
        raise ParameterTypeError(f"settings={show(settings)} must be a claims.Settings.")

    @property
    def ks(self) -> range:
        return range(1, self.max_k + 1)


@dataclass(frozen=True)
class Evidence:
    """One step. A cross-check can refute a claim, but does not set its grade.

    Its `kind` is "computed", "tested" at points, "argued" in words, or "assumed": a named theorem.
    `latex` has the lines of `working` as formulas, with "" for a line that is none.
    """

    what: str
    verdict: Verdict
    grade: Grade
    working: tuple[str, ...] = ()
    counterexample: str | None = None
    is_cross_check: bool = False
    kind: str = "computed"
    latex: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict is Verdict.HOLDS

    def under(self, formula: Any) -> Self:
        """The same evidence, with a formula as the first line of its working."""
        rest = self.latex or [""] * len(self.working)
        return replace(self, working=(text(formula), *self.working), latex=(latex(formula), *rest))


Point = Mapping[Any, Any]  # SymPy symbols, each with its exact value


@dataclass(frozen=True)
class Finding:
    """The outcome of one check. There is no grade if it gave no evidence."""

    verdict: Verdict
    grade: Grade | None
    scope: str
    evidence: tuple[Evidence, ...]
    error: str | None = None
    points: tuple[Point, ...] = field(default=(), repr=False)  # where the goals were evaluated
    counterexample: Point | None = None

    @classmethod
    def of(cls, evidence: Sequence[Evidence], scope: str, error: str | None = None) -> Self:
        """What this evidence adds up to."""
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
    def standing(self) -> str:
        """The grade, as in "symbolic, with 1 argued step"."""
        steps = f", with {counted(len(self.argued), 'argued step')}" if self.argued else ""
        return f"{self.grade or 'no evidence'}{steps}"

    def __bool__(self) -> bool:
        return self.verdict is Verdict.HOLDS

    def __str__(self) -> str:
        return f"{self.verdict} ({self.standing}): {self.error or self.scope}"

    def _repr_markdown_(self) -> str:
        return f"**{self.verdict}** ({self.standing}): {as_markdown(self.error or self.scope)}"
