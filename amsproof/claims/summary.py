"""What a set of results adds up to."""

from collections.abc import Iterable, Mapping, Sequence

from amsproof.claims.catalogue import BEYOND, PROOF, REST, SECOND_PROOF
from amsproof.claims.engine import Correction, Result, ancestors
from amsproof.claims.evidence import Grade, Verdict, counted, weakness

_RULES = (
    "The rules of derivation (induction, the mean value theorem, the laws of limits and of means, "
    "and the two bounds that define a large deviations principle), what each named function "
    "declares of its domain, sign and smoothness, and the algebra of SymPy and Z3"
)
_PARTS = (
    ("proof", "The proof of Theorem 3.1", PROOF),
    ("beyond", "A second proof, for every k = o(n)", SECOND_PROOF),
    ("paper", "The rest of the paper", REST),
    ("beyond", "Beyond the paper", BEYOND),
)
# Each proof's last claim, and its route in words.
ROUTES = {
    "The paper's proof": (
        PROOF[-1].id,
        "an integral equation for Γ = E[p̂^(nλ)], an ODE, its dominant root, and Gärtner–Ellis",
    ),
    "A second proof": (SECOND_PROOF[-1].id, "two bounds on log Γ, which also serve for k = o(n)"),
}
KINDS = {"false": "false as printed", "undefined": "undefined in part", "omission": "an omission"}


def _part(result: Result) -> tuple[str, str]:
    listed = ((name, title) for name, title, part in _PARTS if result.claim in part)
    return next(listed, ("own", "Your claims"))


def section(result: Result) -> str:
    return _part(result)[0]


def sections(results: Iterable[Result]) -> dict[str, list[Result]]:
    """The results under the title of each section that has some."""
    parts: dict[str, list[Result]] = {title: [] for _, title, _ in _PARTS}
    for result in results:
        parts.setdefault(_part(result)[1], []).append(result)
    return {title: part for title, part in parts.items() if part}


def of_the_paper(results: Iterable[Result]) -> list[Result]:
    return [result for result in results if section(result) in ("proof", "paper")]


def assumed(results: Iterable[Result]) -> list[str]:
    named = (each for result in results for each in (*result.claim.assumes, *result.final.assumed))
    return [*dict.fromkeys(named), _RULES]


def tally(results: Iterable[Result]) -> dict[str, list[str]]:
    """The ids that hold as "printed", "narrowed" or "corrected", and those still "open"."""
    groups: dict[str, list[str]] = {"printed": [], "narrowed": [], "corrected": [], "open": []}
    for result in results:
        is_narrowed = result.status == "printed" and result.claim.narrowed
        groups["narrowed" if is_narrowed else result.status].append(result.claim.id)
    return groups


def causes(results: Iterable[Result]) -> list[tuple[Correction | None, list[Result]]]:
    """The claims that fail as printed, grouped by the cause of the slip, the commonest first."""
    groups: dict[str, list[Result]] = {}
    for result in results:
        if result.printed.verdict is Verdict.FAILS:
            fix = result.claim.correction
            groups.setdefault(fix.cause if fix and fix.cause else result.claim.id, []).append(
                result
            )
    return [
        (group[0].claim.correction, group)
        for group in sorted(groups.values(), key=len, reverse=True)
    ]


def chain(result: Result) -> list[Result]:
    return list(ancestors(result).values())


def proofs(results: Mapping[str, Result]) -> list[Result]:
    """The results that derive the whole of Theorem 3.1 with every link symbolic, for every k."""
    wanted = set(PROOF[-1].final_goals)

    def is_proof(result: Result) -> bool:
        is_sound = all(
            e.ok and e.final.grade is Grade.SYMBOLIC and not e.claim.is_finite
            for e in chain(result)
        )
        return is_sound and wanted <= set(result.claim.final_goals)

    return [result for result in results.values() if section(result) != "own" and is_proof(result)]


def _listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _theorem(results: Mapping[str, Result]) -> list[str]:
    found, first = proofs(results), results.get(PROOF[-1].id)
    if not found:
        links = [] if first is None else [first.weakest_link.claim.id]
        return [f"This run did not establish Theorem 3.1: see {link}." for link in links]
    names = ["the paper's" if result is first else "the second" for result in found]
    by = "two proofs" if len(found) == 2 else f"{names[0]} proof"
    steps = [counted(len(result.argued_in_all), "argued step") for result in found]
    rests = (
        f"The paper's proof rests on {steps[0]}, and the second on {len(found[-1].argued_in_all)}"
    )
    rests = rests if len(found) == 2 else f"The proof rests on {steps[0]}"
    reach = "It holds for any continuous law, by a reduction to exponential scores that is argued."
    return [
        f"Theorem 3.1 holds for every k, by {by}, with its rate at p̂ = 1 corrected to −log p.",
        *[reach] * all(result.final.goals for result in found),  # a stored run may not show it
        f"{rests}.",
    ]


def verdict(results: Mapping[str, Result]) -> list[str]:
    """The outcome of a run, in a few sentences."""
    every, lines = list(results.values()), _theorem(results)
    if paper := of_the_paper(every):
        printed, narrowed, corrected, _ = map(len, tally(paper).values())
        parts = [f"{printed} hold as stated", f"{corrected} as corrected"]
        parts[1:1] = [f"{narrowed} on a narrowed range"] * bool(narrowed)
        here = " checked here" * (len(paper) < len(PROOF) + len(REST))
        weak = sum(result.ok and not result.established for result in paper)
        aside = f" ({weak} of them not established)" * bool(weak)
        lines.append(f"Of the preprint's claims{here}, {_listed(parts)}{aside}.")
    sure = [result for result in every if result.established]
    held = [result for result in every if result.ok and not result.established]
    weak_ones = [
        result for result in held if weakness(result.final.grade) > weakness(Grade.CERTIFIED)
    ]
    outlines = sum(bool(result.final.argued) for result in weak_ones)
    unsettled = tally(every)["open"]
    counts = {
        "argued only in outline": outlines,
        "only tested": len(weak_ones) - outlines,
        "resting on a weaker claim": len(held) - len(weak_ones),
        f"open ({', '.join(unsettled)})": len(unsettled),
    }
    parts = [f"{len(sure)} established", *(f"{n} {what}" for what, n in counts.items() if n)]
    whose = f", {len(paper)} of them the preprint's" * (0 < len(paper) < len(every))
    lines.append(f"{counted(len(every), 'claim')} in all{whose}: {_listed(parts)}.")
    if sure:
        plain = sum(not result.argued_in_all for result in sure)
        rest = f"{plain} rest{'s' * (plain == 1)}"
        lines.append(f"Of those established, {rest} on no argued step, even through another claim.")
    if any(result.claim.goals and not result.printed.goals for result in every):
        lines.append("An earlier release stored these results. Its goals and grades may differ.")
    return lines
