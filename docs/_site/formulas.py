"""A Sphinx extension that sets formulas as the report does: MathML, in pieces that can wrap."""

import re
from html import escape
from importlib.resources import files
from pathlib import Path

from docutils import nodes
from sphinx.util.logging import getLogger

from amsproof.report.typeset import formula

_SHORT = 12  # em. An inline formula up to this width is not broken.
# The report cuts at the spellings that SymPy prints.
_SPELLINGS = {r"\le": r"\leq", r"\ge": r"\geq", r"\ne": r"\neq", r"\qquad": r"\quad"}
_SPELLINGS[r"\displaystyle"] = ""
_NAMES = r"<m[io]>(sup|inf|min|max|lim|det|sin|cos)</m[io]>"
_SPACED = r'<mo lspace="0.17em" rspace="0.17em">\1</mo>'


def pieces(latex):
    """The `<math>` elements of a formula. Raises ValueError unless all of it was understood."""
    text = re.sub(r"\\[a-zA-Z]+|\\.", lambda match: _SPELLINGS.get(match[0], match[0]), latex)
    # Nothing within braces is cut, and an environment must not be.
    text = re.sub(r"\\begin\{.*?\}", r"{\g<0>", re.sub(r"\\end\{.*?\}", r"\g<0>}", text))
    html = str(formula(text.strip()))
    # The converter passes a command that it does not know through as a name.
    if not html.startswith("<math") or re.search(r"\\[a-zA-Z]", html):
        raise ValueError(f"cannot typeset the formula {latex}")
    html = re.sub(_NAMES, _SPACED, html).replace("<mo>/", '<mo lspace="0" rspace="0">/')
    return re.findall(r"<math.*?</math>", html, flags=re.S)


def block(latex):
    return f'<div class="formula">{"".join(pieces(latex))}</div>'


def inline(latex, before="", after=""):
    """A formula in a line of text, with the punctuation that must stay on the line of its ends."""
    parts = [each.replace(' display="block"', "") for each in pieces(latex)]
    if sum(int(width) for width in re.findall(r"--width:(\d+)", "".join(parts))) <= _SHORT:
        parts = ["".join(parts)]
    parts[0] = escape(before) + parts[0]
    parts[-1] += escape(after)
    return "<wbr>".join(f'<span class="piece">{each}</span>' for each in parts)


def _take_punctuation(app, doctree, docname):
    """A browser would break the line between a formula and its comma."""
    for node in list(doctree.findall(nodes.math)):
        for side, step, pattern in (("before", -1, r"[^\s]*\Z"), ("after", 1, r"\A[^\s]*")):
            siblings, i = node.parent.children, node.parent.index(node) + step
            if 0 <= i < len(siblings) and isinstance(siblings[i], nodes.Text):
                text = siblings[i].astext()
                node[side] = re.search(pattern, text)[0]
                node.parent[i] = nodes.Text(re.sub(pattern, "", text, count=1))


def _visit(writer, node):
    try:
        if isinstance(node, nodes.math_block):
            writer.body.append(block(node.astext()))
        else:
            writer.body.append(inline(node.astext(), node.get("before", ""), node.get("after", "")))
    except ValueError as error:
        getLogger(__name__).warning(str(error), location=node)  # which fails `make docs`
    raise nodes.SkipNode


def _write_style(app):
    """The report's own rules for formulas, so that the two cannot drift apart."""
    page = files("amsproof.report").joinpath("page.html").read_text(encoding="utf-8")
    rules = re.findall(r"^(?:math|\.formula(?: math)?) \{.*\}$", page, flags=re.MULTILINE)
    if not any("--width" in rule for rule in rules):
        raise ValueError("the report's rules for formulas were not found in page.html")
    static = Path(app.outdir) / "_static"
    static.mkdir(parents=True, exist_ok=True)
    (static / "formulas.css").write_text("\n".join(rules), encoding="utf-8")


def setup(app):
    app.add_html_math_renderer("mathml", (_visit, None), (_visit, None))
    app.add_css_file("formulas.css")
    app.connect("builder-inited", _write_style)
    app.connect("doctree-resolved", _take_punctuation)
