"""Filling in the template of the report."""

from __future__ import annotations

import platform
import re
from collections.abc import Mapping
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from sympy import Symbol

from amsproof.claims import Result, numbers, reading, summary
from amsproof.claims.paper.misprints import MISPRINTS
from amsproof.files import check_writable, write_whole
from amsproof.logic.terms.printing import latex, text
from amsproof.parameters import ParameterTypeError, Real, show
from amsproof.report import errata, graph, typeset
from amsproof.report.figures import figures
from amsproof.symbolic.rate_functions import AMS_FORMULA
from amsproof.version import __version__

_LIBRARIES = ("sympy", "mpmath", "python-flint", "numpy", "scipy", "numba")


# The links of the worked example, from the recursion to log Γ.
_WORKED = (
    "eq-32",
    "eq-17",
    "prop-5.3",
    "lemma-5.4",
    "eq-20",
    "eq-21",
    "prop-5.6",
    "dominant-term",
    "eq-11",
)


class _First:
    """What the page has said so far, so that it says each thing once."""

    def __init__(self) -> None:
        self.defined, self._argued = set[Any](), dict[str, tuple[str, int]]()

    def argued(self, reasoning: str, claim: str, step: int) -> tuple[str, int]:
        return self._argued.setdefault(reasoning, (claim, step))


def _linked(results: Mapping[str, Result], words: str) -> Markup:
    """Text in which each of the preprint's numbers leads to its formula."""

    def link(match: re.Match[str]) -> str:
        claim, places = reading.NUMBERS.get(int(match[1]), ("", [0]))
        is_there = claim in results and len(results[claim].claim.final_goals) >= places[0]
        return f'<a href="#claim-{claim}-goal-{places[0]}">{match[0]}</a>' if is_there else match[0]

    return Markup(re.sub(r"\((\d\d)\)", link, typeset.scripts(words)))


def write_html(
    results: Mapping[str, Result],
    path: str | PathLike[str],
    *,
    at: Mapping[str, Real] | None = None,
) -> None:
    """Write the results of `claims.verify` as one web page, with no script and no network.

    Parameters
    ----------
    results : mapping of str to Result
        What `claims.verify` returned.
    path : str or path-like
        The file to write. One that exists is replaced.
    at : mapping of str to real, optional
        The point of the worked example, as for `Result.at`. By default n = 20, k = 3, lam = 1 and
        a = 2.

    Returns
    -------
    None
        The page is in the file.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from amsproof import claims, report
    >>> with TemporaryDirectory() as folder:
    ...     page = Path(folder, "report.html")
    ...     report.write_html(claims.verify("eq-34"), page)
    ...     print("eq-34" in page.read_text(encoding="utf-8"))
    True
    """
    every = list(results.values()) if isinstance(results, Mapping) else []
    if not (every and all(isinstance(each, Result) for each in every)):
        raise ParameterTypeError(f"results={show(results)} must be what claims.verify returns.")
    if not isinstance(path, str | PathLike):
        raise ParameterTypeError(f"path={show(path)} must be the name of a file.")
    check_writable(Path(path))
    if not isinstance(point := numbers.EXAMPLE if at is None else at, Mapping):
        raise ParameterTypeError(f"at={show(at)} must map names to numbers.")
    values = numbers.checked(point)
    paper = summary.of_the_paper(every)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("amsproof.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        formula=typeset.formula,
        scripts=typeset.scripts,
        wrapped=graph.wrapped,
        linked=partial(_linked, results),
    )
    sections = [
        (title, part, graph.draw(part, downward=summary.section(part[0]) != "paper"))
        for title, part in summary.sections(every).items()
    ]
    page = environment.get_template("page.html").render(
        results=results,
        paper=paper,
        sections=sections,
        box=graph.BOX,
        tally=summary.tally(paper or every),
        unsettled=summary.tally(every)["open"],
        weak=[each.claim.id for each in every if each.ok and not each.established],
        verdict=summary.verdict(results),
        reading=reading,
        latex=latex,
        rate=latex(AMS_FORMULA),
        first=_First(),
        point=", ".join(f"{text(Symbol(name))} = {value}" for name, value in values.items()),
        worked=[(results[name], results[name].at(**point)) for name in _WORKED if name in results],
        assumed=summary.assumed(every),
        causes=summary.causes(paper),
        narrowed=errata.narrowed(paper),
        kinds=summary.KINDS,
        preface=errata.PREFACE,
        misprints=MISPRINTS,
        figures=figures(),
        settings=every[0].settings,
        versions={
            "amsproof": __version__,
            "Python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
    )
    write_whole(Path(path), page)
