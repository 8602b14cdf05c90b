"""Claims, and how one is examined.

A claim states its goals once, as SymPy relations. They are typeset, tested at points and then
derived. A user's claim may instead be a check: a generator of evidence whose keyword arguments are
the formulas that a correction replaces.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, TypeAlias

from amsproof.claims.evidence import Evidence, Finding, Settings, Verdict, as_markdown, weakness
from amsproof.claims.goals import Examination, Typeset, checked
from amsproof.parameters import ParameterError, show
from amsproof.precision import bits_for, working_precision
from amsproof.symbolic import printing
from amsproof.symbolic.named import Named

Check: TypeAlias = Callable[..., Iterable[Evidence]]
Formulas: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Correction:
    """A repaired statement, what changes in its check, and what the slip does to other results.

    `kind` says whether what was printed is "false", "undefined" or an "omission". Corrections with
    one `cause` are shown together.
    """

    statement: str
    formulas: Formulas
    impact: str
    latex: Sequence[str] = ()
    kind: str = "false"
    cause: str = ""

    @property
    def goals(self) -> tuple[Any, ...]:
        return tuple(self.formulas.get("goals", ()))

    def __post_init__(self) -> None:
        if self.goals and not self.latex:
            object.__setattr__(self, "latex", Typeset(self.goals))


@dataclass(frozen=True)
class Narrowing:
    """Why a claim's range is narrower than the printed one, and a goal that fails on that one."""

    reason: str
    goal: Any


@dataclass(frozen=True)
class Claim:
    id: str
    title: str
    statement: str
    scope: str  # {max_k} stands for that setting
    check: Check  # for a claim with goals, its cross-checks
    latex: Sequence[str] = ()  # its formulas, for the report; by default, its goals
    depends_on: Sequence[str] = ()
    assumes: Sequence[str] = ()
    correction: Correction | None = None
    # Changes to the true statement that the check must reject.
    wrong: Mapping[str, Formulas] = field(default_factory=dict)
    goals: tuple[Any, ...] = ()
    derive: Callable[..., None] | None = field(default=None, repr=False)
    earlier: Mapping[str, Sequence[Any]] = field(default_factory=dict, repr=False)
    hints: Sequence[Mapping[Any, Any]] = field(default=(), repr=False)  # points to try first
    narrowed: Narrowing | None = None

    def __post_init__(self) -> None:
        if self.goals and (not self.latex or isinstance(self.latex, Typeset)):
            object.__setattr__(self, "latex", Typeset(self.goals))

    @property
    def is_finite(self) -> bool:
        """Whether it is checked k by k."""
        return "{max_k}" in self.scope

    @property
    def final_goals(self) -> tuple[Any, ...]:
        """The goals that later claims rest on."""
        return self.correction.goals if self.correction else self.goals

    @property
    def glossary(self) -> list[tuple[str, str, str]]:
        """Each named function in its goals: as text, as LaTeX, and what it means."""
        terms = (
            e
            for goal in (*self.goals, *self.final_goals)
            for e in sorted(goal.atoms(Named), key=str)
        )
        kinds = dict.fromkeys(each.func for each in terms)
        shown = (kind.example() for kind in kinds if hasattr(kind, "meaning"))
        return [(printing.text(each), printing.latex(each), each.meaning) for each in shown]

    def examine(self, settings: Settings | None = None, **formulas: Any) -> Finding:
        """Check the statement. With `goals=`, check those goals in the place of its own."""
        settings = Settings.given(settings)
        steps: Iterable[Any]
        examination = None
        if self.goals:
            if unknown := set(formulas) - {"goals"}:
                raise ParameterError(f"{self.id} has no formula {min(unknown)}: give goals=[…].")
            examination = Examination(self, checked(formulas.get("goals", self.goals)), settings)
        found: list[Evidence] = []
        error = None
        try:
            with working_precision(bits_for(settings.digits + 20)):
                steps = examination.steps() if examination else self.check(settings, **formulas)
                for piece in steps:
                    if not isinstance(piece, Evidence):
                        raise TypeError(f"a check must yield Evidence, not {show(piece)}")
                    found.append(piece)
                    if piece.verdict is Verdict.FAILS:
                        break
        except Exception as crash:
            error = f"{type(crash).__name__}: {crash}"
        finding = Finding.of(found, self.scope.replace("{max_k}", str(settings.max_k)), error)
        return examination.completed(finding) if examination else finding


def claim(
    id: str, title: str, *, statement: str, scope: str, **more: Any
) -> Callable[[Check], Claim]:
    """Turn a check into a `Claim`. Nothing is registered: pass the claim to `verify`."""
    return lambda check: Claim(id, title, statement, scope, check, **more)


def _no_cross_checks(_: Settings) -> Iterator[Evidence]:
    yield from ()


def derived(
    id: str,
    title: str,
    *,
    statement: str,
    scope: str,
    goals: Sequence[Any],
    uses: Sequence[Claim] = (),
    cross_checks: Check = _no_cross_checks,
    **more: Any,
) -> Callable[[Callable[..., None]], Claim]:
    """Turn a derivation, a function of a `Derivation` and the final goals, into a `Claim`."""
    from amsproof.claims.alterations import Nearby

    def build(derive: Callable[..., None]) -> Claim:
        earlier = {each.id: each.final_goals for each in uses}
        made = Claim(id, title, statement, scope, cross_checks, goals=checked(goals), **more)
        wrong = Nearby(made.final_goals)
        return replace(made, derive=derive, earlier=earlier, depends_on=list(earlier), wrong=wrong)

    return build


def corrected(statement: str, goals: Sequence[Any], impact: str, **more: str) -> Correction:
    return Correction(statement, {"goals": checked(goals)}, impact, **more)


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
            head = f"**{as_markdown(label)}.** {as_markdown(statement)}"
            argued = (f"*Argued, not computed:* {as_markdown(each)}" for each in found.argued)
            return "\n\n".join([head, *formulas, found._repr_markdown_(), *argued])

        claim = self.claim
        text = block(claim.id, claim.statement, claim.latex, self.printed)
        if claim.narrowed:
            text += f"\n\n*Narrowed:* {as_markdown(claim.narrowed.reason)}"
        if (fix := claim.correction) and self.corrected is not None:
            fixed = block("Corrected", fix.statement, fix.latex, self.corrected)
            text += f"\n\n{fixed}\n\n{as_markdown(fix.impact)}"
        terms = (f"- ${latex}$ is {as_markdown(meaning)}." for _, latex, meaning in claim.glossary)
        return "\n\n".join(filter(None, [text, "\n".join(terms)]))

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        fixed = f"; as corrected, {self.corrected}" * (self.corrected is not None)
        return f"<Result {self.claim.id}: {self.printed}{fixed}>"

    @property
    def final(self) -> Finding:
        """The finding that later claims rest on."""
        return self.printed if self.corrected is None else self.corrected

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
            links,
            key=lambda link: (
                not link.ok,
                weakness(link.final.grade),
                link.claim.is_finite,
                bool(link.final.argued),
            ),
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
            hint = (
                f"Did you mean {' or '.join(near)}?"
                if near
                else "`amsproof verify --list` lists them."
            )
            raise ParameterError(f"claim={show(name)} is unknown. {hint}")
        if name not in order:
            for parent in known[name].depends_on:
                visit(parent, (*path, name))
            order[name] = known[name]

    for name in wanted:
        visit(name, ())
    return list(order.values())
