"""The errata page of the manual, made from the claims. `make errata` writes it."""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from amsproof.claims import Result, summary, verify
from amsproof.claims.evidence import as_markdown
from amsproof.claims.paper.misprints import MISPRINTS
from amsproof.files import write_whole
from amsproof.logic.terms.printing import latex

PREFACE = (
    "These are slips in the preprint arXiv:1502.06780, grouped by their cause. None changes the "
    "substance of its theorem. The journal version was not compared."
)
_SCRIPTED = re.compile(
    r"(E\[p̂\S*\]|(?:p̂|\w*\([^()]*\)|\w)[_^](?:\{[^{}]*\}|\([^()]*\)|[A-Z])(?:\(\w+\))?|p̂)"
)
_LETTERS = {"p̂": r"\hat{p}", "λ": r"\lambda ", "Λ": r"\Lambda ", "ℓ": r"\ell ", "−": "-"}


def narrowed(results: Iterable[Result]) -> list[tuple[Result, str]]:
    """Each claim whose range was narrowed, with the counterexample on the printed range."""
    return [
        (result, piece.counterexample)
        for result in results
        for piece in result.printed.evidence
        if result.claim.narrowed and result.ok and piece.counterexample
    ]


def _portable(formula: str) -> str:
    """Without what the Markdown of a repository's host would take for its own."""
    for old, new in ((r"\,", " "), (r"\{", r"\lbrace "), (r"\}", r"\rbrace "), ("|", r"\vert ")):
        formula = formula.replace(old, new)
    return formula.replace("](", "] (").replace("}_", "} _ ").strip()


def _inline(formula: str) -> str:
    return f"${_portable(formula)}$"


def _prose(plain: str) -> str:
    """As Markdown, with what has a hat or a script typeset."""

    def typeset(formula: str) -> str:
        formula = re.sub(r"\^\((.*?)\)", r"^{\1}", formula)
        return _inline(re.sub("|".join(_LETTERS), lambda match: _LETTERS[match[0]], formula))

    parts = _SCRIPTED.split(plain)
    return "".join(typeset(each) if i % 2 else as_markdown(each) for i, each in enumerate(parts))


def _changed(goals: Iterable[Any], others: Iterable[Any]) -> Iterator[str]:
    return (f"$${_portable(latex(goal))}$$\n" for goal in goals if goal not in others)


def markdown(results: Iterable[Result]) -> str:
    paper = summary.of_the_paper(results)
    lines = ["# Errata", "", PREFACE, ""]
    lines += [
        "`make errata` generates this page from the claims. The symbols are those of "
        "[the proof](proof.md), and the named functions are listed [at the end](#notation)."
    ]
    shown = []
    for cause, group in summary.causes(paper):
        assert cause
        lines += ["", f"## {cause.cause}", ""]
        lines += [f"Kind: {summary.KINDS[cause.kind]}. {_prose(cause.impact)}"]
        for result in group:
            claim, fix = result.claim, result.claim.correction
            assert fix
            shown.append(result)
            lines += ["", f"### `{claim.id}`: {as_markdown(claim.title)}", ""]
            lines += [
                f"**Printed.** {_prose(claim.statement)}\n",
                *_changed(claim.goals, fix.goals),
            ]
            example = result.printed.scope.removeprefix("counterexample: ")
            lines += [f"**Counterexample** ({result.printed.grade}). `{example}`\n"]
            lines += [
                f"**Corrected.** {_prose(fix.statement)}\n",
                *_changed(fix.goals, claim.goals),
            ]
            lines += [f"**Its verdict.** {_prose(str(result.corrected))}"]
    lines += ["", "## Narrowed ranges", ""]
    lines += ["These claims hold, but on a range that is narrower than the printed one.", ""]
    for result, example in narrowed(paper):
        assert result.claim.narrowed
        shown.append(result)
        reason = _prose(result.claim.narrowed.reason)
        lines += [f"- **`{result.claim.id}`** holds for {_prose(result.printed.scope)}. {reason}"]
        lines += [f"  - `{example}`"]
    lines += ["", "## Misprints", "", "| where | printed | meant |", "|---|---|---|"]
    lines += [f"| {' | '.join(map(_prose, row))} |" for row in MISPRINTS]
    lines += ["", "## Notation", "", "| term | meaning |", "|---|---|"]
    terms = dict.fromkeys(entry for result in shown for entry in result.claim.glossary)
    lines += [f"| {_inline(term)} | {_prose(meaning)} |" for _, term, meaning in terms]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    write_whole(Path(sys.argv[1]), markdown(verify().values()))
