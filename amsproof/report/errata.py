"""The errata page of the manual, made from the claims. `make errata` writes it."""

import sys
from collections.abc import Iterable
from pathlib import Path

from amsproof.claims import Result, verify
from amsproof.claims.engine import as_markdown
from amsproof.claims.paper.misprints import MISPRINTS
from amsproof.files import write_whole

PREFACE = (
    "The theorem stands. These are slips in the preprint arXiv:1502.06780, most of them at the "
    "endpoints of a rate function or in remarks. The journal version was not compared."
)


def false_claims(results: Iterable[Result]) -> list[Result]:
    return [result for result in results if result.printed.verdict == "fails"]


def markdown(results: Iterable[Result]) -> str:
    lines = ["# Errata", "", PREFACE, "", "`make errata` generates this page from the claims."]
    for result in false_claims(results):
        claim, found = result.claim, result.printed
        rows = {"Printed": claim.statement, f"Fails ({found.grade})": found.scope}
        if claim.correction and (fixed := result.corrected):
            rows["Correction"] = claim.correction.statement
            rows["Its verdict"] = f"{fixed.verdict} ({fixed.grade}): {fixed.scope}"
            rows["Consequences"] = claim.correction.impact
        lines += ["", f"## `{claim.id}`: {as_markdown(claim.title)}", ""]
        lines += [f"- **{label}.** {as_markdown(text)}" for label, text in rows.items()]
    lines += ["", "## Misprints", "", "| where | printed | meant |", "|---|---|---|"]
    lines += [f"| {' | '.join(map(as_markdown, row))} |" for row in MISPRINTS]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    write_whole(Path(sys.argv[1]), markdown(verify().values()))
