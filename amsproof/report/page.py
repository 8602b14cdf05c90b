"""Filling in the template of the report."""

from __future__ import annotations

import platform
from collections.abc import Mapping
from importlib.metadata import version
from os import PathLike
from pathlib import Path

import jinja2

from amsproof.claims import Result, summary
from amsproof.claims.paper.misprints import MISPRINTS
from amsproof.files import check_writable, write_whole
from amsproof.parameters import ParameterTypeError, show
from amsproof.report import errata, graph, typeset
from amsproof.report.figures import figures
from amsproof.version import __version__

_LIBRARIES = ("sympy", "mpmath", "python-flint", "numpy", "scipy", "numba")


def write_html(results: Mapping[str, Result], path: str | PathLike[str]) -> None:
    """Write the results of `claims.verify` as one web page, with no script and no network.

    Parameters
    ----------
    results : mapping of str to Result
        What `claims.verify` returned.
    path : str or path-like
        The file to write. One that exists is replaced.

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
    paper = summary.of_the_paper(every)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("amsproof.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        formula=typeset.formula, scripts=typeset.scripts, wrapped=graph.wrapped
    )
    sections = [
        (title, part, graph.draw(part, downward=summary.section(part[0]) != "paper"))
        for title, part in summary.sections(every).items()
    ]
    page = environment.get_template("page.html").render(
        results=results,
        sections=sections,
        box=graph.BOX,
        tally=summary.tally(paper or every),
        unsettled=summary.tally(every)["open"],
        weak=[each.claim.id for each in every if each.ok and not each.established],
        verdict=summary.verdict(results),
        glossary=summary.glossary(every),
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
