"""The results of `claims.verify` as one self-contained web page."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from os import PathLike
from pathlib import Path

import jinja2

import amsproof
from amsproof.claims import CLAIMS, Result
from amsproof.claims.paper import PROOF
from amsproof.claims.paper.misprints import MISPRINTS
from amsproof.claims.summary import assumed, finite_links, tally
from amsproof.files import write_whole
from amsproof.report import errata, graph, typeset
from amsproof.report.figures import figures

__all__ = ["write_html"]

_LIBRARIES = ("sympy", "mpmath", "python-flint", "numpy", "scipy", "numba")


def write_html(results: Mapping[str, Result], path: str | PathLike[str]) -> None:
    """Write the report on these results. It has no script and needs no network."""
    every = list(results.values())
    proof = [result for result in every if result.claim in PROOF]
    rest = [result for result in every if result.claim not in PROOF]
    paper = [result for result in rest if result.claim in CLAIMS]
    own = [result for result in rest if result.claim not in CLAIMS]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(formula=typeset.formula, scripts=typeset.scripts)
    sections = (
        ("The proof of Theorem 3.1", proof),
        ("The rest of the paper", paper),
        ("Your claims", own),
    )
    page = environment.get_template("page.html").render(
        results=results,
        sections=[
            (title, part, graph.draw(part, downward=part is proof))
            for title, part in sections
            if part
        ],
        box=graph.BOX,
        tally=tally(every),
        finite=finite_links(every),
        assumed=assumed(every),
        errata=errata.false_claims(proof + paper),
        preface=errata.PREFACE,
        misprints=MISPRINTS,
        figures=figures(),
        settings=every[0].settings,
        versions={
            "amsproof": amsproof.__version__,
            "Python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
    )
    write_whole(Path(path), page)
