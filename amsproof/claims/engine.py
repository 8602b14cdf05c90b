"""Claims, their evidence, and the verdicts that follow from it.

A check is a generator of evidence. Its keyword arguments are the formulas of the statement, with
the printed ones as defaults. So the statement as printed, its correction and each nearby wrong
statement all go through the same code.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from enum import StrEnum
from typing import Any, TypeAlias

from amsproof.parameters import ParameterError, integer, show
from amsproof.precision import bits_for, working_precision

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


def as_markdown(text: str) -> str:
    """Text that Markdown leaves as it is."""
    return re.sub(r"([\\*_|<>\[\]`$])", r"\\\1", text)


def _weakness(grade: Grade | None) -> int:
    return [*Grade, None].index(grade)


@dataclass(frozen=True)
class Settings:
    """How far the checks go."""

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

    @property
    def ks(self) -> range:
        return range(1, self.max_k + 1)


@dataclass(frozen=True)
class Evidence:
    """One computed fact. A cross-check can refute a claim, but does not set its grade."""

    what: str
    verdict: Verdict
    grade: Grade
    working: tuple[str, ...] = ()
    counterexample: str | None = None
    is_cross_check: bool = False


Check: TypeAlias = Callable[..., Iterable[Evidence]]
Formulas: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Correction:
    """A repaired statement, the formulas that change, and what the slip does to other results."""

    statement: str
    formulas: Formulas
    impact: str
    latex: Sequence[str] = ()


@dataclass(frozen=True)
class Finding:
    """The outcome of one check. There is no grade if it gave no evidence."""

    verdict: Verdict
    grade: Grade | None
    scope: str
    evidence: tuple[Evidence, ...]
    error: str | None = None


@dataclass(frozen=True)
class Claim:
    id: str
    title: str
    statement: str
    scope: str  # {max_k} stands for that setting
    check: Check
    latex: Sequence[str] = ()  # its formulas, for the report
    depends_on: Sequence[str] = ()
    assumes: Sequence[str] = ()
    correction: Correction | None = None
    # Changes to the true statement that the check must reject.
    wrong: Mapping[str, Formulas] = field(default_factory=dict)

    @property
    def is_finite(self) -> bool:
        """Whether it is checked k by k."""
        return "{max_k}" in self.scope

    def examine(self, settings: Settings | None = None, **formulas: Any) -> Finding:
        """Check the statement with these formulas in place of the printed ones."""
        settings = settings or Settings()
        found: list[Evidence] = []
        error = None
        try:
            with working_precision(bits_for(settings.digits + 20)):
                for piece in self.check(settings, **formulas):
                    if not isinstance(piece, Evidence):
                        raise TypeError(f"a check must yield Evidence, not {show(piece)}")
                    found.append(piece)
                    if piece.verdict is Verdict.FAILS:
                        where = f"counterexample: {piece.counterexample or piece.what}"
                        return Finding(piece.verdict, piece.grade, where, tuple(found))
        except Exception as crash:
            error = f"{type(crash).__name__}: {crash}"
        grades = [piece.grade for piece in found if not piece.is_cross_check]
        holds = grades and not error and all(piece.verdict is Verdict.HOLDS for piece in found)
        return Finding(
            Verdict.HOLDS if holds else Verdict.UNDECIDED,
            max(grades, key=_weakness, default=None),
            self.scope.replace("{max_k}", str(settings.max_k)),
            tuple(found),
            error,
        )


def claim(
    id: str, title: str, *, statement: str, scope: str, **more: Any
) -> Callable[[Check], Claim]:
    """Turn a check into a `Claim`. Nothing is registered: pass the claim to `verify`."""
    return lambda check: Claim(id, title, statement, scope, check, **more)


@dataclass(frozen=True)
class Result:
    claim: Claim
    printed: Finding
    corrected: Finding | None
    settings: Settings
    parents: tuple["Result", ...] = field(repr=False)

    def _repr_markdown_(self) -> str:
        def block(label: str, statement: str, latex: Sequence[str], found: Finding) -> str:
            formulas = (
                f"$${formula}$$" for formula in latex if "$" not in formula and "</" not in formula
            )
            verdict = (
                f"**{found.verdict}** ({found.grade}): {as_markdown(found.error or found.scope)}"
            )
            return "\n\n".join(
                [f"**{as_markdown(label)}.** {as_markdown(statement)}", *formulas, verdict]
            )

        claim = self.claim
        text = block(claim.id, claim.statement, claim.latex, self.printed)
        if (fix := claim.correction) and self.corrected:
            fixed = block("Corrected", fix.statement, fix.latex, self.corrected)
            text += f"\n\n{fixed}\n\n{as_markdown(fix.impact)}"
        return text

    @property
    def final(self) -> Finding:
        """The finding that later claims rest on."""
        return self.corrected or self.printed

    @property
    def error(self) -> str | None:
        return self.printed.error or self.final.error

    @property
    def ok(self) -> bool:
        """Whether it holds as printed or as corrected, with no crash."""
        return self.final.verdict is Verdict.HOLDS and not self.error

    @property
    def status(self) -> str:
        """Whether it holds as "printed", holds as "corrected", or is still "open"."""
        if not self.ok:
            return "open"
        return "printed" if self.printed.verdict is Verdict.HOLDS else "corrected"

    @property
    def weakest_link(self) -> "Result":
        """The least supported among this claim and all that it rests on."""
        links = [self, *(parent.weakest_link for parent in self.parents)]
        return max(
            links, key=lambda link: (not link.ok, _weakness(link.final.grade), link.claim.is_finite)
        )


def in_order(claims: Sequence[Claim], wanted: Iterable[str]) -> list[Claim]:
    """The wanted claims and all that they rest on, each after its dependencies."""
    known = {each.id: each for each in claims}
    if len(known) < len(claims):
        raise ParameterError("two claims have the same id: give each its own.")
    order: dict[str, Claim] = {}

    def visit(name: str, path: tuple[str, ...]) -> None:
        if name in path:
            raise ParameterError(f"claim={show(name)} depends on itself: {' → '.join(path)}.")
        if name not in known:
            near = get_close_matches(str(name), known)
            hint = f"Did you mean {' or '.join(near)}?" if near else "`amsproof verify` lists them."
            raise ParameterError(f"claim={show(name)} is unknown. {hint}")
        if name not in order:
            for parent in known[name].depends_on:
                visit(parent, (*path, name))
            order[name] = known[name]

    for name in wanted:
        visit(name, ())
    return list(order.values())
