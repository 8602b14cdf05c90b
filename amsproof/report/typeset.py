"""Formulas as MathML, which browsers set with no script and no network."""

import re
from functools import lru_cache
from itertools import pairwise
from xml.etree import ElementTree

from latex2mathml.converter import convert
from markupsafe import Markup, escape

_TAGS = {
    "math", "mrow", "mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "mroot", "msub", "msup",
    "msubsup", "munder", "mover", "munderover", "mstyle", "mtable", "mtr", "mtd",
}  # fmt: skip
_ATTRIBUTES = {
    "display",
    "stretchy",
    "fence",
    "form",
    "accent",
    "width",
    "linethickness",
    "mathvariant",
}
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.", re.S)
_CUTS = (
    "=",
    "+",
    "-",
    "<",
    ">",
    r"\leq",
    r"\geq",
    r"\neq",
    r"\quad",
    r"\text",
    r"\sum",
    r"\prod",
    r"\int",
)
_PHONE = 22  # em
_SCRIPT = re.compile(r"([_^])(\{[^{}]*\}|\((?:[^()]|\([^()]*\))*\)|[^\W_])")


def _mathml(latex: str) -> ElementTree.Element:
    root = ElementTree.fromstring(convert(latex, display="block"))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if element.tag not in _TAGS:
            raise ValueError(element.tag)
        element.attrib = {key: value for key, value in element.items() if key in _ATTRIBUTES}
        if element.tag == "mi" and element.text in ("log", "exp"):
            element.tag, element.attrib = "mo", {"lspace": "0.17em", "rspace": "0.17em"}
    for row in root.iter("mrow"):
        for before, sign in pairwise(row):
            if sign.text in ("−", "+") and before.text in ("=", "(", "→", "↓", ",", "≥", "≤", "<"):
                sign.set("form", "prefix")
    return root


def _width(element: ElementTree.Element) -> float:
    """About how wide an element is set, in em, erring on the wide side."""
    parts = [_width(each) for each in element]
    if element.tag in ("msub", "msup", "msubsup"):
        return parts[0] + 0.75 * max(parts[1:])
    if element.tag in ("mfrac", "munder", "mover", "munderover", "mtable"):
        return max(parts, default=0) + (1 if element.tag == "munder" else 0.3)
    text = element.text or ""
    extra = {
        "mo": 1.2 if text in "∑∏∫" else 0.55 if text in "+−=<>≤≥≠→|" else 0.1,
        "mspace": 1,
        "msqrt": 1,
    }
    return sum(parts) + 0.66 * len(text) + extra.get(element.tag, 0)


def _pieces(latex: str, depth: int) -> list[str]:
    """A formula cut before each sign that is within no braces and at most `depth` brackets.

    A bracket that is cut open cannot grow with its contents, so it becomes a plain one.
    """
    pieces, braces, brackets = [""], 0, 0
    for token in _TOKEN.findall(latex):
        braces += (token == "{") - (token == "}")
        if not braces and token in (r"\left", r"\right"):
            brackets += token == r"\left"
            is_kept = brackets > depth
            brackets -= token == r"\right"
            token = token * is_kept
        is_cut = not braces and brackets <= depth and token in _CUTS
        if (
            re.search(r"\\text\{ ?(for|and)", pieces[-1]) and token != r"\text"
        ):  # a condition stays on one line
            is_cut = False
        if (
            is_cut
            and not pieces[-1].rstrip().endswith(("(", "[", "|", *_CUTS))
            and pieces[-1].strip()
        ):
            pieces.append("{}")
        pieces[-1] += token
    return pieces


@lru_cache(maxsize=4096)  # a premise is shown again at each use
def formula(latex: str) -> Markup:
    """MathML for a formula, in pieces that can wrap. One that would give anything else stays text.

    Browsers do not break MathML into lines. So a long formula is cut at its signs, and a piece that
    is still too wide for a phone carries its width, by which the page's style shrinks it.
    """
    try:
        for depth in range(6):
            roots = [_mathml(piece) for piece in _pieces(latex, depth)]
            if max(map(_width, roots)) <= _PHONE:
                break
    except Exception:
        return Markup("<code>{}</code>").format(latex)
    for root in roots:
        root.set("style", f"--width:{max(1, _width(root)):.0f}")
    return Markup("".join(ElementTree.tostring(root, encoding="unicode") for root in roots))


def scripts(text: str) -> Markup:
    """Plain text, escaped, with f_{n,k} and e^(−λ) set as real subscripts and superscripts."""
    match = _SCRIPT.search(text)
    if not match:
        return escape(text)
    tag, body = "sub" if match[1] == "_" else "sup", match[2]
    # Brackets only group, except round the order of a derivative.
    is_order = body in ("(k)", "(l)", "(m)")
    inner = scripts(body[1:-1]) if len(body) > 1 and not is_order else escape(body)
    wrapped = Markup("<{0}>{1}</{0}>").format(tag, inner)
    return escape(text[: match.start()]) + wrapped + scripts(text[match.end() :])
