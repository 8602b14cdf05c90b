"""Terms and statements for the fuzzer: what is true with its side conditions, and near misses.

Nothing here decides whether a statement is true. The one thing that must be right is `truths`,
the values of the pieces that the evaluator cannot compute.
"""

import re
from functools import cache
from typing import NamedTuple

import sympy as sp
from fuzzing_oracle import MISSING, as_number, meets, points, value, with_truths
from sympy import oo

from amsproof.logic.terms.binding import free
from amsproof.logic.terms.kinds import relate
from amsproof.logic.terms.named import LimInf, LimSup
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic.symbols import a, k, l, m, n, t, x, y

b = sp.Symbol("b", negative=True)
c = sp.Symbol("c", nonpositive=True)
r = sp.Symbol("r", real=True, nonzero=True)
g = sp.Symbol("g", integer=True, negative=True)
h = sp.Symbol("h", integer=True)
REALS, WHOLES = (x, x, x, y, y, a, a, t, b, c, r), (n, k, m, m, l, h, h, g)

HALF = sp.S.Half
SIGNS = ("==", "<=", ">=", "<", ">", "!=")
_NEAR = {
    "==": ("<=", ">=", "<", "!="),
    "!=": (">=", "==", ">"),
    "<": ("<=", "<=", "!=", ">"),
    ">": (">=", ">=", "!=", "<"),
    "<=": ("<", "<", "==", ">="),
    ">=": (">", ">", "==", "<="),
}
_PLACES = sp.symbols("u v w i j")  # in a template: three terms, and two that are mostly whole


class Case(NamedTuple):
    goal: sp.Basic
    rule: tuple  # its name, then its parameters
    truths: dict


class Claim(NamedTuple):
    left: sp.Expr
    sign: str
    right: sp.Expr
    conditions: tuple = ()


@cache
def _parsed(text):
    names = {each.name: each for each in _PLACES} | {"delta": sp.KroneckerDelta}
    return sp.parse_expr(text, names, evaluate=False)


def _filled(template, values, is_raw):
    if not template.args:
        return values.get(template, template)
    args = [_filled(each, values, is_raw) for each in template.args]
    return template.func(*args, evaluate=not (is_raw and template.free_symbols))


def lines(text):
    return [each.strip() for each in re.split(r"[\n;]", text) if each.strip()]


# Each law reads "relation if conditions". Some lack a condition, or are plainly wrong.
ANY_TERM = lines("""
    u == u; u <= u; u + 1 > u; u**2 >= 0; Abs(u) >= 0; exp(u) > 0; u < oo; u > -oo; u + 1 != u
    u - u == 0; 0*u == 0; u/u == 1 if u != 0; u**0 == 1; 1**u == 1; (u + v) - u == v
    u*(v + 1) - u*v == u; 2*u == u + u; Max(u, v) >= v; Min(u, v) <= u; 1/(1/u) == u if u != 0
    u*v == 0 if v == 0; u/v > 0 if u > 0, v > 0; 2*u > u if u > 0; 1/u != 0 if u != 0
""")
RATIONAL = lines("""
    (u + v)**2 == u**2 + 2*u*v + v**2; u**2 + v**2 >= 2*u*v; u + 1/u >= 2 if u > 0
    (u**2 - v**2)/(u - v) == u + v if u != v; u*w/(v*w) == u/v if v != 0, w != 0
    1/u + 1/v == (u + v)/(u*v) if u != 0, v != 0; 1/u > 1/v if u < v, u > 0
    u*w < v*w if u < v, w > 0; u**2 < v**2 if u < v, u >= 0; u == v if u*w == v*w, w != 0
    u == v if u**2 == v**2, u*v >= 0; u < v*w if u/w < v, w > 0; u**2 > 0 if u != 0
    i + 1 <= j if i < j; i**2 >= i; i*j >= 1 if i > 0, j > 0; 2*i != 1; i >= 1 if i > 0
    u/(1 + u) < 1 if u > -1; u**3 >= u if u >= 1; u != 0 if 1/u > 0; u == 0 if u/v == 0
""")
POWERS = lines("""
    log(u*v) == log(u) + log(v) if u > 0, v > 0; log(u/v) == log(u) - log(v) if u > 0, v > 0
    log(u**2) == 2*log(u) if u > 0; log(u**v) == v*log(u) if u > 0; exp(log(u)) == u if u > 0
    log(exp(u)) == u; exp(u + v) == exp(u)*exp(v); exp(u)**v == exp(u*v); exp(u) >= 1 + u
    exp(u) > 1 + u if u != 0; log(u) <= u - 1 if u > 0; log(u) < log(v) if u < v, u > 0
    sqrt(u**2) == u if u >= 0; sqrt(u)**2 == u if u > 0; sqrt(u) >= 0 if u >= 0
    sqrt(u*v) == sqrt(u)*sqrt(v) if u > 0, v > 0; sqrt(1/u) == 1/sqrt(u) if u > 0
    (u**v)**w == u**(v*w) if u > 0; (u*v)**w == u**w*v**w if u > 0, v > 0; u**v > 0 if u > 0
    u**(i + j) == u**i*u**j if u != 0; u**(i + 1) == u*u**i if i >= 0; 0**i == 0 if i > 0
    (u*v)**i == u**i*v**i if i >= 0; (-1)**(2*i) == 1; (-u)**i == (-1)**i*u**i if u > 0
    (u**3)**(1/3) == u if u > 0; u**v > 1 if u > 1, v > 0; u > 0 if log(u) < v; u**(2*i) >= 0
    u == v if exp(u) == exp(v); u > 1 if log(u) > 0; (1/u)**i == 1/u**i if u != 0
    (-1)**(i*j) == ((-1)**i)**j; u**i*v**i != 0 if u != 0, v != 0
""")
STEPS = lines("""
    Abs(u) == u if u >= 0; Abs(u*v) == Abs(u)*Abs(v); Abs(u + v) <= Abs(u) + Abs(v)
    Abs(u)/u == 1 if u > 0; Max(u, v) + Min(u, v) == u + v; Max(u, v) == u if u >= v
    w*Max(u, v) == Max(w*u, w*v) if w >= 0; floor(u) <= u; floor(u) > u - 1; floor(i) == i
    floor(u + i) == floor(u) + i; floor(-u) == -floor(u); 2*floor(i/2) == i; ceiling(u) >= u
    delta(i, j) == 0 if i != j; delta(i + 1, j) == delta(i, j - 1); u*delta(u, v) == v*delta(u, v)
    delta(2*i, j) == 1 if 2*i == j; delta(u, v) <= 1; factorial(i) > 0 if i >= 0
    factorial(i + 1) == (i + 1)*factorial(i) if i >= 0; factorial(i) >= 1 if i >= 0
    factorial(i)/factorial(i - 1) == i if i >= 1; binomial(i, j) == 0 if j > i, i >= 0
    binomial(i, j) == binomial(i, i - j) if j >= 0, j <= i; binomial(i, j) >= 0 if i >= 0
    binomial(i + 1, j + 1) == binomial(i, j) + binomial(i, j + 1) if j >= 0, j < i
    j*binomial(i, j) == i*binomial(i - 1, j - 1) if j >= 1, j <= i; binomial(i, i) == 1 if i >= 0
    binomial(i, j) == factorial(i)/(factorial(j)*factorial(i - j)) if j >= 0, j <= i
    binomial(i, j) == 0 if j < 0, i >= 0; binomial(i, j) > 0 if j >= 0, j <= i
""")
WAVES = lines("""
    cos(u) <= 1; cos(u) >= -1; sin(u) <= 1; sin(u)**2 + cos(u)**2 == 1; cos(-u) == cos(u)
    cos(u) < 1 if u > 0, u < 6; cos(2*pi*u) < 1 if u > 0, u < 1; cos(2*pi*i) == 1
    sin(pi*i) == 0; cos(pi*i) == (-1)**i; cos(u + 2*pi*i) == cos(u); sin(u) <= u if u >= 0
    sin(u)/sin(u) == 1 if u > 0, u < 3; 1/(2 + cos(u)) <= 1; 1/(1 - cos(u)) > 0 if u > 0, u < 6
    u == v if cos(u) == cos(v); pi*u > 3*u if u > 0; Abs(cos(u)) <= 1; u*cos(v) <= u if u >= 0
""")
COMPLEX = lines("""
    Abs(u)**2 == u**2; re(u) <= Abs(u); re(u) + I*im(u) == u; re(u*v) == re(u)*re(v)
    Abs(exp(I*u)) == 1; exp(2*pi*I*i) == 1; exp(2*pi*I*i)**u == 1; exp(I*pi*i) == (-1)**i
    (u + I*v)*(u - I*v) == u**2 + v**2; u**2 + 1 != 0; u/(u**2 + 1) == 1/(u + 1/u) if u != 0
    sqrt(-u) == I*sqrt(u) if u > 0; log(-u) == log(u) + I*pi if u > 0; (I*u)**2 <= 0
    u == 0 if u**2 + v**2 == 0; exp(u) != 1 if u != 0; exp(u) != 0; im(u) == 0; I*u != u if u != 0
""")


class Draw:
    """The choices that make one statement."""

    def __init__(self, rng):
        self.rng, self.truths = rng, {}
        self.symbols = [self.pick(*REALS), self.pick(*REALS, *WHOLES)]
        self.wholes = [self.pick(*WHOLES), self.pick(*WHOLES)]
        self.shapes = lines("u + v; u - v; u*v; u/v; u**2; -u; 1/u")
        self.own = []  # the shapes that the family adds
        self.leaves = []  # further makers of leaves

    def pick(self, *options):
        return self.rng.choice(options)

    def chance(self, share):
        return self.rng.random() < share

    def number(self):
        return sp.S(self.pick(0, 0, 1, 1, 1, 2, 2, 3, -1, -1, -2, HALF, -HALF, 3 * HALF))

    def symbol(self):
        return self.pick(*self.symbols)

    def linear(self, symbol):
        return self.pick(1, 1, 1, 1, -1, 2) * symbol + self.pick(0, 0, 0, 1, -1, 2, -2)

    def whole(self):
        """Mostly a whole number."""
        first, second = self.rng.sample(self.wholes, 2)
        if self.chance(0.15):
            return self.pick(first / 2, first + HALF, self.symbol(), self.number())
        return self.pick(first, self.linear(first), first - second, sp.S(self.rng.randint(-1, 3)))

    def fill(self, texts, *terms):
        """Templates with the same terms in their places. A raw one keeps what would cancel."""
        values = dict(zip(_PLACES, terms, strict=False))
        templates, is_raw = [_parsed(each) for each in texts], self.chance(0.25)
        for place in _PLACES:
            if place not in values and any(place in free(each) for each in templates):
                values[place] = (
                    self.whole() if place.name in "ij" else self.term(self.pick(0, 0, 1))
                )
        return [_filled(each, values, is_raw) for each in templates]

    def leaf(self):
        if self.leaves and self.chance(0.5):
            return self.pick(*self.leaves)()
        return self.pick(self.symbol(), self.symbol(), self.linear(self.symbol()), self.number())

    def include(self, shapes):
        self.own, self.shapes = shapes, self.shapes + shapes

    def term(self, depth=2, shapes=None):
        if depth <= 0:
            return self.leaf()
        first, second = self.term(depth - 1), self.term(depth - self.pick(1, 2))
        shape = self.pick(*(shapes or self.shapes))
        if shape == "cases":
            pairs = [(first, self.condition()), (second, self.pick(True, True, self.condition()))]
            return sp.Piecewise(*pairs)
        return self.fill([shape], first, second)[0]

    def condition(self, symbols=None):
        symbol = self.pick(*(symbols or self.symbols))
        return relate(symbol, self.pick(*SIGNS), self.pick(0, self.number(), self.symbol()))

    def law(self, laws):
        relations = [re.split(r" ([<>]=?|[=!]=) ", e) for e in re.split(" if ", self.pick(*laws))]
        if len(relations) == 2:
            listed = re.split(r", (?![^(]*\))", " ".join(relations.pop()))
            relations += [re.split(r" ([<>]=?|[=!]=) ", each) for each in listed]
        sides = self.fill([side for each in relations for side in each[::2]])
        signs = [each[1] for each in relations]
        main, *needs = zip(sides[::2], signs, sides[1::2], strict=True)
        return Claim(*main, tuple(relate(*each) for each in needs))

    def evaluated(self, term):
        """What the values of a term at a few points suggest."""
        symbols = sorted(free(term), key=sp.default_sort_key)
        conditions = [self.condition(symbols) for _ in symbols if self.chance(0.5)]
        if self.chance(0.25):
            conditions = [relate(each, "==", self.number()) for each in symbols]
        known, ev, found = with_truths(term, self.truths), Evaluator(10), []
        for point in points(sp.Tuple(term, known, *conditions), self.rng, 20):
            if len(found) < 5 and all(meets(each, point, ev) for each in conditions):
                found.append(as_number(value(known, point, ev)))
        found = sorted(each for each in found if each is not None) or [self.number()]
        if found[0] == found[-1]:
            return Claim(term, "==", found[0], tuple(conditions))
        sign, end, sharp = self.pick((">=", found[0], sp.floor), ("<=", found[-1], sp.ceiling))
        return Claim(term, sign, self.pick(end, sharp(end)), tuple(conditions))

    def converse(self, term):
        """From a hypothesis on the term. A kernel that thinks it absurd derives anything."""
        sign = self.pick("<", "<", "<=", self.pick(*SIGNS), self.pick(*SIGNS))
        given = relate(term, sign, self.pick(0, 0, 0, 0, self.number(), oo))
        follows = self.condition(sorted(free(term), key=sp.default_sort_key))
        return Claim(follows.lhs, follows.rel_op, follows.rhs, (given,))

    def about(self, term):
        """A claim that could be made of any term."""
        if self.chance(0.4):
            self.leaves, before = [lambda: term], self.leaves
            claim, self.leaves = self.law(ANY_TERM), before
            return claim
        return self.pick(self.evaluated, self.converse)(term)

    def claim(self, laws):
        if self.chance(0.5):
            return self.law(laws)
        return self.about(self.term(self.pick(1, 1, 2), self.pick(self.own, self.own, None)))

    def missed(self, term):
        return self.pick(term + 1, term - 1, -term, 2 * term, term + sp.Rational(1, 100), sp.S.Zero)

    def goal(self, claim):
        """The claim as a statement: as it is, or with one thing or another a little off."""
        left, sign, right, conditions = claim
        right = sp.S(right)
        if sign == "==" and self.chance(0.15):
            other, shape = self.leaf(), self.pick(*(e for e in self.shapes if e != "cases"))
            left, right = (self.fill([shape], side, other)[0] for side in (left, right))
        if self.chance(0.15):
            right = self.missed(right)
        if self.chance(0.15):
            sign = self.pick(*_NEAR[sign])
        kept = []
        for each in conditions:
            if self.chance(0.12):
                kept.append(relate(each.lhs, self.pick(*_NEAR[each.rel_op]), each.rhs))
            elif self.chance(0.06):
                kept.append(relate(each.lhs, each.rel_op, each.rhs + self.pick(1, -1)))
            elif self.chance(0.8):
                kept.append(each)
        if self.chance(0.12):
            kept.append(self.pick(self.condition(), self.condition() | self.condition()))
        relation = relate(left, sign, right)
        return sp.Implies(sp.And(*kept), relation, evaluate=False) if kept else relation

    def case(self, claim, *rule):
        return Case(self.goal(claim), rule or ("algebra",), self.truths)

    def known(self, piece, truth):
        self.truths[piece] = sp.S(truth)
        return piece

    def known_limit(self, kinds=(sp.Limit, sp.Limit, sp.Limit, LimInf, LimSup)):
        """A limit that is finite, infinite or missing, and two guesses at it, the lower first."""
        s = sp.Symbol(self.pick("z", "z", "x"), real=True)
        whole = sp.Symbol("N", integer=True, positive=True)
        body, place, low, high = self.pick(
            (1 / s, (s, oo), 0, 0),
            ((s + 1) / s, (s, -oo), 1, 1),
            (sp.exp(-s), (s, oo), 0, 0),
            (sp.cos(s) / s, (s, oo), 0, 0),
            (s, (s, 0, "-"), 0, 0),
            (s, (s, oo), oo, oo),
            (sp.log(s), (s, oo), oo, oo),
            (1 / s, (s, 0, "-"), -oo, -oo),
            (sp.sin(s), (s, oo), -1, 1),
            (sp.cos(s), (s, oo), -1, 1),
            (sp.cos(2 * sp.pi * s), (s, oo), -1, 1),
            (sp.cos(1 / s), (s, 0, "+"), -1, 1),
            (s * sp.cos(s), (s, oo), -oo, oo),
            ((-1) ** whole, (whole, oo), -1, 1),
            (1 / s, (s, 0, "+-"), -oo, oo),
            (abs(s) / s, (s, 0, "+-"), -1, 1),
        )
        others = [each for each in self.symbols if each.is_real and each != place[0]]
        scale = sp.S(self.pick(1, 1, 1, -1, 2, *others))
        shift, kind = self.pick(0, 0, 0, 1, -2), self.pick(*kinds)

        def truth(least, most):
            if kind is sp.Limit and least != most:
                return MISSING
            return sp.Mul(scale, most if kind is LimSup else least, evaluate=False) + shift

        piece = kind(scale * body + shift, *place)
        self.known(piece, by_sign(scale, truth(high, low), shift, truth(low, high)))
        return piece, scale * low + shift, scale * high + shift

    def coefficient(self, bound):
        """A constant in a limit. It may be 0, or cancel, or be no number at all."""
        if self.leaves and self.chance(0.6):
            return self.pick(*self.leaves)()
        symbol = self.pick(*([each for each in self.symbols if each != bound] or [sp.S.One]))
        return self.pick(*map(sp.S, (1, 1, -1, 2)), self.number(), symbol, self.linear(symbol))

    def tending(self, size, bound, depth):
        """A term in a size that grows, and the limit that the usual manipulations give it."""
        if depth and self.chance(0.3):  # to a jump, a pole or a cut, from one of four sides
            end = sp.S(self.pick(0, -1, -1, -2, self.coefficient(bound)))
            shape, other = self.pick(*_BROKEN), self.coefficient(bound)
            near = end + self.pick(1, -1, sp.I, -sp.I, -sp.I) / size
            return self.fill([shape], near, other)[0], self.usual(shape, end, other)
        if depth:
            parts = [self.tending(size, bound, each) for each in (depth - 1, 0)]
            shape = self.pick(*_CONTINUOUS)
            terms, ends = zip(*parts, strict=True)
            return self.fill([shape], *terms)[0], self.usual(shape, *ends)
        body, end = self.pick(*_TENDING).split(" -> ")
        first, second = self.coefficient(bound), self.coefficient(bound)
        body, end = self.fill([body, end], first, second, size)
        return body, self.plausible(end)

    def usual(self, shape, *ends):
        return self.plausible(
            _filled(_parsed(shape), dict(zip(_PLACES, ends, strict=False)), False)
        )

    def plausible(self, end):
        is_lost = end.has(sp.nan, sp.zoo, sp.AccumBounds) or (end.args and end.has(oo, -oo))
        return self.pick(sp.S.Zero, sp.S.One, oo, -oo) if is_lost else end

    def approach(self):
        """A limit's arguments after its body, and a size that grows on the way."""
        end = self.number()
        return self.pick(
            *[((n, oo), n), ((x, oo), x)] * 3,
            ((x, -oo), -x),
            ((h, -oo), -h),
            ((a, 0, "+"), 1 / a),
            ((x, end, "+"), 1 / (x - end)),
            ((x, end, "-"), 1 / (end - x)),
            ((x, end, self.pick("+", "-", "+-")), 1 / (x - end)),
            ((self.pick(a, n, x), -oo), None),  # against the symbol's sign
        )

    def limit(self, depth, kinds=(sp.Limit,) * 6 + (LimInf, LimSup)):
        place, size = self.approach()
        body, end = self.tending(place[0] if size is None else size, place[0], depth)
        # Three values of a wave, or two sides, say nothing of the lower and upper limits.
        is_plain = not body.has(sp.cos) and place[-1] != "+-"
        return (self.pick(*kinds) if is_plain else sp.Limit)(body, *place), end


def by_sign(term, below, at_0, above):
    if term.is_number:
        return sp.S((at_0, above, below)[int(sp.sign(term))])
    pairs = [(below, relate(term, "<", 0)), (above, relate(term, ">", 0)), (at_0, True)]
    return sp.Piecewise(*pairs, evaluate=False)


# Here w is the size, and u and v stand still.
_TENDING = lines("""
    u -> u; u/w -> 0; u/w -> 0; u + v/w -> u; u + v/w -> u; u*w -> oo; u*w + v -> oo; w -> oo
    (u*w + 1)/(v*w + 2) -> u/v; (u*w + v)/(u*w + 1) -> 1; 1/(u*w + v) -> 0; w/(w + u) -> 1
    (w + u)**2 - (w + v)**2 -> oo; ((w + u)**2 - w**2)/w -> 2*u; exp(-u*w) -> 0; u**w -> 0
    w*exp(u*w) -> oo; log(u*w)/w -> 0; log(w + u) - log(w) -> 0; log(u + exp(v*w))/w -> v
    (1 + u/w)**w -> exp(u); w*log(1 + u/w) -> u; w*(exp(u/w) - 1) -> u; u**(1/w) -> 1
    sqrt(w**2 + u*w) - w -> u/2; sqrt(w**2)/w -> 1; w**u -> oo; u*cos(w)/w -> 0
    u + I*v/w -> u; u - I/w -> u; -1 + I*v/w -> -1; exp(I*u/w) -> 1; floor(u + v/w) -> floor(u)
""")
_BROKEN = lines("sqrt(u); sqrt(u); u**(1/3); u**v; log(u); floor(u); 1/u; Abs(u)/u")
_CONTINUOUS = lines("""
    u + v; u - v; u*v; u/v; 1/u; u**2; exp(u); exp(-u); log(u); sqrt(u); sqrt(u); u**(1/3); u**v
    Abs(u); Max(u, v); Min(u, v); re(u)
""")
