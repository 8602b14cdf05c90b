"""Claims, and how one is examined.

A claim states its goals once, as SymPy relations. They are typeset, tested at points and then
derived. A user's claim may instead be a check: a generator of evidence whose keyword arguments are
the formulas that a correction replaces.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from importlib import import_module
from typing import Any, SupportsIndex, TypeAlias

from amsproof.claims.alterations import Nearby
from amsproof.claims.evidence import (
    Evidence,
    Finding,
    Grade,
    Settings,
    Verdict,
    as_markdown,
    weakness,
)
from amsproof.claims.examination import Examination
from amsproof.claims.goals import Narrowing as Narrowing  # stored pickles look for it here
from amsproof.claims.goals import Typeset, checked
from amsproof.claims.numbers import InNumbers, in_numbers
from amsproof.logic.terms import printing
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.named import Named
from amsproof.parameters import ParameterError, Real, show
from amsproof.precision import bits_for, working_precision

Check: TypeAlias = Callable[..., Iterable[Evidence]]
Formulas: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Correction:
    """A repaired statement, what changes in its check, and what the slip does to other results.

    Parameters
    ----------
    statement : str
        The repaired statement, in words.
    formulas : mapping of str to object
        The keyword arguments with which the claim is examined again. For a claim with goals,
        the one key is "goals".
    impact : str
        What the slip does to other results.
    latex : sequence of str, optional
        Its formulas, for the report. By default they are its goals.
    kind : {"false", "undefined", "omission"}
        What was wrong with the printed statement.
    cause : str, optional
        Corrections with one cause are shown together.

    Examples
    --------
    >>> from amsproof import claims
    >>> fix = claims.Correction("2 + 2 = 4.", {"total": 4}, impact="None.")
    >>> @claims.claim("sum", "A sum", statement="2 + 2 = 5.", scope="exact", correction=fix)
    ... def addition(settings, total=5):
    ...     yield claims.identity("add", 2 + 2, total)
    >>> claims.verify(addition)["sum"].status
    'corrected'
    """

    statement: str
    formulas: Formulas
    impact: str
    latex: Sequence[str] = ()
    kind: str = "false"
    cause: str = ""

    @property
    def goals(self) -> tuple[Any, ...]:
        """The corrected goals, if the claim has goals."""
        return tuple(self.formulas.get("goals", ()))

    def __post_init__(self) -> None:
        if self.goals and not self.latex:
            object.__setattr__(self, "latex", Typeset(self.goals))


@dataclass(frozen=True)
class Claim:
    """A statement together with the check of it. `claims.claim` makes one from a function.

    A claim pickles as a function does, by name: it must be built in, or at the top level of a
    module.

    Attributes
    ----------
    id : str
        The name by which `claims.verify` and other claims know it.
    title, statement : str
        A short title, and the statement in words.
    scope : str
        The range that it covers, in which `{max_k}` stands for that setting.
    check : callable
        `check(settings, **formulas)` yields `Evidence`. For a claim with goals, it yields the
        cross-checks.
    latex : sequence of str
        Its formulas, for the report. By default they are its goals.
    depends_on : sequence of str
        The ids of the claims that it rests on.
    assumes : sequence of str
        The named theorems that it takes on trust.
    correction : Correction or None
        The repair, if the statement is wrong as printed.
    wrong : mapping of str to mapping
        Named changes to the true statement that the check must reject.
    goals : tuple of SymPy relations
        The statement as formulas, which are tested at points and then derived.
    derive : callable or None
        The derivation of the goals.
    earlier : mapping of str to sequence
        The goals of the claims that the derivation may use, by id.
    hints : sequence of mapping
        Points to try first.
    narrowed : object or None
        If its range is narrower than the printed one, the `reason`, and a `goal` that fails on
        the printed range.

    Examples
    --------
    >>> from amsproof import claims
    >>> next(each for each in claims.CLAIMS if each.id == "eq-34")
    <Claim eq-34: The x-derivative of the density>
    """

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
    goals: tuple[Formula, ...] = ()
    derive: Callable[..., None] | None = field(default=None, repr=False)
    earlier: Mapping[str, Sequence[Any]] = field(default_factory=dict, repr=False)
    hints: Sequence[Mapping[Any, Any]] = field(default=(), repr=False)  # points to try first
    narrowed: Narrowing | None = None

    def __post_init__(self) -> None:
        if self.goals and (not self.latex or isinstance(self.latex, Typeset)):
            object.__setattr__(self, "latex", Typeset(self.goals))

    def __repr__(self) -> str:
        return f"<Claim {self.id}: {self.title}>"

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """A claim holds functions, so it is pickled as they are: by where it can be found."""
        if BUILT_IN.get(self.id) is self:
            return _built_in, (self.id,)
        # The decorator has left the claim under the name of its check.
        module, name = (getattr(self.check, key, "") for key in ("__module__", "__qualname__"))
        if getattr(sys.modules.get(module), name, None) is self:
            return _imported, (module, name)
        return super().__reduce_ex__(protocol)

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
        """Check this claim alone, as it stands or with other formulas.

        Parameters
        ----------
        settings : Settings, optional
            How far the tests go.
        **formulas
            Keyword arguments for its check. With `goals=`, a claim that has goals checks those
            in the place of its own.

        Returns
        -------
        Finding
            The verdict and its evidence. A crash of the check is kept in `.error`.

        Examples
        --------
        >>> from amsproof import claims
        >>> slope = next(each for each in claims.CLAIMS if each.id == "eq-34")
        >>> print(slope.examine().verdict)
        holds
        """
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


BUILT_IN: dict[str, Claim] = {}  # the catalogue enters them


# Pickles name these two functions, so they must keep their names and their module.
def _built_in(id: str) -> Claim:
    return in_order(list(BUILT_IN.values()), [id])[-1]


def _imported(module: str, name: str) -> Any:
    return getattr(import_module(module), name)


def claim(
    id: str, title: str, *, statement: str, scope: str, **more: Any
) -> Callable[[Check], Claim]:
    """Turn a check of your own into a `Claim`, as a decorator.

    Nothing is registered: pass the claim to `claims.verify`.

    Parameters
    ----------
    id : str
        A name that no other claim has.
    title, statement : str
        A short title, and the statement in words.
    scope : str
        The range that the check covers.
    **more
        Other attributes of `Claim`, such as `depends_on`, `latex` and `correction`.

    Returns
    -------
    callable
        A decorator for a function that takes the `Settings` and yields `Evidence`.

    Examples
    --------
    >>> from amsproof import claims
    >>> from amsproof.symbolic import a
    >>> @claims.claim("square", "A square", statement="a² > 0.", scope="all a > 0")
    ... def square(settings):
    ...     yield claims.positive("square it", a**2)
    >>> claims.verify(square)["square"]
    <Result square: holds (symbolic): all a > 0>
    """
    return lambda check: Claim(id, title, statement, scope, check, **more)


def _no_cross_checks(_: Settings) -> Iterator[Evidence]:
    yield from ()


def derived(
    id: str,
    title: str,
    *,
    statement: str,
    scope: str,
    goals: Sequence[Formula],
    uses: Sequence[Claim] = (),
    **more: Any,
) -> Callable[[Callable[..., None]], Claim]:
    """Turn a derivation, a function of a `Derivation` and the final goals, into a `Claim`."""

    def build(derive: Callable[..., None]) -> Claim:
        earlier = {each.id: each.final_goals for each in uses}
        made = Claim(id, title, statement, scope, _no_cross_checks, goals=checked(goals), **more)
        wrong = Nearby(made.final_goals)
        return replace(made, derive=derive, earlier=earlier, depends_on=list(earlier), wrong=wrong)

    return build


def corrected(statement: str, goals: Sequence[Formula], impact: str, **more: str) -> Correction:
    return Correction(statement, {"goals": checked(goals)}, impact, **more)


@dataclass(frozen=True)
class Result:
    """What `claims.verify` found of one claim. It is true if that holds as printed or as corrected.

    Attributes
    ----------
    claim : Claim
        The claim.
    printed : Finding
        The finding on the statement as it was printed.
    corrected : Finding or None
        The finding on its correction, if it has one.
    settings : Settings
        How far the tests went.
    parents : tuple of Result
        The results of the claims that it rests on directly.

    Examples
    --------
    >>> from amsproof import claims
    >>> result = claims.verify("eq-34")["eq-34"]
    >>> result.ok, result.status
    (True, 'printed')
    """

    claim: Claim
    printed: Finding
    corrected: Finding | None
    settings: Settings
    parents: tuple[Result, ...] = field(repr=False)

    def _repr_markdown_(self) -> str:
        def formulas(listed: Iterable[str]) -> Iterator[str]:
            return (f"$${each}$$" for each in listed if "$" not in each and "</" not in each)

        claim, fix = self.claim, self.claim.correction
        parts = [f"**{as_markdown(claim.id)}.** {as_markdown(claim.statement)}"]
        if fix and self.corrected is not None:
            word = "Corrected" if self.status == "corrected" else "The correction"
            parts += [
                f"*{word}:* {as_markdown(fix.statement)}",
                *formulas(fix.latex),
                self.final._repr_markdown_(),
                "*As printed:*",
                *formulas(each for each in claim.latex if each not in fix.latex),
                as_markdown(f"{self.printed.error or self.printed.scope}. {fix.impact}"),
            ]
        else:
            parts += [*formulas(claim.latex), self.printed._repr_markdown_()]
        parts += (f"*Argued, not computed:* {as_markdown(each)}" for each in self.final.argued)
        if claim.narrowed:
            parts.append(f"*Narrowed:* {as_markdown(claim.narrowed.reason)}")
        terms = (f"- ${latex}$ is {as_markdown(meaning)}." for _, latex, meaning in claim.glossary)
        return "\n\n".join(filter(None, [*parts, "\n".join(terms)]))

    def at(self, **values: Real) -> InNumbers:
        """Follow the claim in numbers: both sides of each goal, and for a limit its approach.

        Parameters
        ----------
        **values : real
            `n`, `k`, `lam` and `a`; and, if you wish, any of `x`, `y`, `z`, `t`, `nu`, `beta`, `l`
            and `m`. A symbol that is not given takes a simple value, which is shown.

        Returns
        -------
        object
            It prints each goal with its values. It is false if a goal fails at them.

        Examples
        --------
        >>> from amsproof import claims
        >>> claims.verify("eq-34")["eq-34"].at(n=20, k=3, lam=1, a=2, l=2)
        f_{n,1}′(y; x) = n·f_{n,1}(y; x)
            x = 0, y = 1/2: 0.01816 = 0.01816
        ...
        """
        return in_numbers(self.claim.final_goals, values)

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
        """The error, if a check crashed."""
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
    def established(self) -> bool:
        """Whether it, and all that it rests on, hold with the grade symbolic or certified."""
        strong = (Grade.SYMBOLIC, Grade.CERTIFIED)
        return all(each.ok and each.final.grade in strong for each in ancestors(self).values())

    @property
    def argued_in_all(self) -> tuple[str, ...]:
        """The argued steps of this claim, and of all that it rests on."""
        return tuple(
            dict.fromkeys(s for each in ancestors(self).values() for s in each.final.argued)
        )

    @property
    def weakest_link(self) -> Result:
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


def ancestors(result: Result) -> dict[str, Result]:
    """A result and all that it rests on."""
    found = {result.claim.id: result}
    for parent in result.parents:
        if parent.claim.id not in found:
            found |= ancestors(parent)
    return found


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
