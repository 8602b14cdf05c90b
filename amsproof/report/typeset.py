"""Formulas as MathML, which browsers set with no script and no network."""

import re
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
_SCRIPT = re.compile(r"([_^])(\{[^{}]*\}|\((?:[^()]|\([^()]*\))*\)|[^\W_])")


def formula(latex: str) -> Markup:
    """MathML for a formula. A user's formula that would give anything else stays text."""
    try:
        root = ElementTree.fromstring(convert(latex, display="block"))
    except Exception:
        return Markup("<code>{}</code>").format(latex)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if element.tag not in _TAGS:
            return Markup("<code>{}</code>").format(latex)
        element.attrib = {key: value for key, value in element.items() if key in _ATTRIBUTES}
        if element.tag == "mi" and element.text == "log":
            element.tag, element.attrib = "mo", {"lspace": "0.17em", "rspace": "0.17em"}
    for row in root.iter("mrow"):
        for before, sign in pairwise(row):
            if sign.text in ("−", "+") and before.text in ("=", "(", "→", "↓", ","):
                sign.set("form", "prefix")
    return Markup(ElementTree.tostring(root, encoding="unicode"))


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
