"""Finding the instance of a pattern that a term is. A guess is made, and then checked."""

from collections.abc import Iterator, Set

import sympy as sp

from amsproof.logic.kernel.atoms import canonical
from amsproof.logic.terms.binding import BINDERS, CaptureError, free, substitute, unbind
from amsproof.logic.terms.kinds import Node, Term
from amsproof.logic.terms.named import Named, Nth


def match(pattern: Term, term: Term, variables: Set[sp.Symbol]) -> dict[sp.Symbol, Term] | None:
    """The values of the variables that make the pattern equal to the term, if any are found."""
    if _parts(pattern)[0].func != _parts(term)[0].func:
        return None
    values: dict[sp.Symbol, Term] = {}
    for part, found in sorted(_pairs(pattern, term), key=lambda pair: not pair[0].is_Symbol):
        if (
            isinstance(found, sp.Expr)
            and len(unknown := (free(part) & variables) - set(values)) == 1
        ):
            (symbol,) = unknown
            offset, rest = part.as_independent(symbol, as_Add=True)
            if rest == symbol:
                values[symbol] = sp.expand(found - substitute(offset, values)) if offset else found
    try:
        return values if _tidy(substitute(pattern, values)) == _tidy(term) else None
    except CaptureError:
        return None


def _parts(term: Term) -> tuple[Term, ...]:
    return term.args if isinstance(term, Nth) else (term, sp.S.Zero)


def _pairs(pattern: Node, term: Node) -> Iterator[tuple[Node, Node]]:
    """Parts of a pattern, each with the part of the term that stands in its place."""
    if isinstance(pattern, Nth):
        for pair in zip(pattern.args, _parts(term), strict=True):
            yield from _pairs(*pair)
    elif pattern.is_Symbol or (
        isinstance(pattern, sp.Expr) and pattern.is_polynomial() and not pattern.has(Named)
    ):
        yield pattern, term
    elif pattern.func != term.func:
        return
    elif pattern.is_Add or pattern.is_Mul:
        others = list(term.args)
        for part in pattern.args:
            for found in [each for each in others if each.func == part.func and each.args][:1]:
                others.remove(found)
                yield from _pairs(part, found)
    elif isinstance(pattern, BINDERS):
        (body, symbol, rest), (found, other, more) = unbind(pattern), unbind(term)
        pairs = (
            *_pairs(body, found),
            *(e for pair in zip(rest, more, strict=False) for e in _pairs(*pair)),
        )
        yield from (
            pair for pair in pairs if symbol not in free(pair[0]) and other not in free(pair[1])
        )
    else:
        for pair in zip(pattern.args, term.args, strict=False):
            yield from _pairs(*pair)


def _tidy(term: Term) -> Term:
    def expanded(named: Named) -> Term:
        return named.func(
            *(each if each.has(Named) else sp.expand_mul(each) for each in named.args)
        )

    return canonical(term.replace(lambda e: isinstance(e, Named) and e.parameters, expanded))
