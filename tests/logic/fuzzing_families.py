"""The fuzzer's families. Each is a function from a `Draw` to a `Case`."""

import fuzzing_grammar as grammar
import sympy as sp
from fuzzing_grammar import HALF, SIGNS, Claim, by_sign, h, lines
from fuzzing_oracle import MISSING
from sympy import I, Integral, Limit, Product, Sum, oo

from amsproof.logic.terms.binding import free
from amsproof.logic.terms.chance import Indicator, Mean, Prob
from amsproof.logic.terms.kinds import relate
from amsproof.logic.terms.named import LimInf, LimSup, Supremum
from amsproof.symbolic.rate_functions import AMS_FORMULA, CrudeRate, Rate
from amsproof.symbolic.symbols import a, i, j, k, l, m, n, nu, p, t, x, y, z
from amsproof.symbolic.variables import Estimate, Iterations, Waiting

_POWERS = lines("exp(u); log(u); sqrt(u); u**v; u**i; u**(1/3); 2**u; log(u)")
_STEPS = lines("""
    Abs(u); Min(u, v); Max(u, v); cases; cases; floor(u); delta(u, v); delta(i, j); factorial(u)
    factorial(u); factorial(i); binomial(u, j); binomial(i, j); binomial(u, v)
""")


def _rational(d):
    return d.claim(grammar.RATIONAL)


def _powers(d):
    d.include(_POWERS)
    return d.claim(grammar.POWERS)


def _steps(d):
    d.include(_STEPS)
    return d.claim(grammar.STEPS)


def _waves(d):
    d.include(lines("sin(u); cos(u); cos(u); cos(pi*u); cos(2*pi*u); sin(pi*u)"))
    return d.claim(grammar.WAVES)


def _complex(d):
    d.include(lines("re(u); im(u); Abs(u); exp(u); exp(I*u); sqrt(u); log(u); cos(u)"))
    d.leaves = [lambda: d.pick(nu, nu, I, I * d.symbol(), d.symbol() + I, I * sp.pi)]
    return d.claim(d.pick(grammar.COMPLEX, grammar.COMPLEX, grammar.POWERS, grammar.WAVES))


def _ends(d, is_whole=True):
    low = d.pick(0, 0, 1, 1, -1, -2, d.whole() if is_whole else d.leaf())
    high = d.pick(low + d.rng.randint(-3, 5), d.whole(), d.pick(*d.wholes), low + d.pick(m, n))
    if not is_whole and d.chance(0.5):
        high = d.leaf()
    shift = d.pick(*[0] * 8, HALF, d.symbol())
    return sp.S(low + shift), sp.S(high + shift)


def _summand(d, s):
    shape = d.pick(
        *lines("""
            u; u; v; u*v; u + v; u**2; 1/u; 1/(u*(u + 1)); 2**u; v**u; (-1)**u; Abs(u); sqrt(u**2)
            log(u); exp(u); cos(2*pi*u); cos(pi*u); floor(u); factorial(u); binomial(j, u); u/u
            delta(u, j); delta(u, 2); v*delta(u, 1); w*delta(u, 0); Max(u, 0); delta(w, j)*2**w
        """)
    )
    return d.fill([shape], d.linear(s), d.leaf(), s)[0]


def _at(body, s, place):
    return body.xreplace({s: sp.S(place)})


def _sums(d):
    s, kind = d.pick(j, j, i, h, z, *d.wholes), d.pick(Sum, Sum, Sum, Product)
    low, high = _ends(d)
    body, join = _summand(d, s), sp.Add if kind is Sum else sp.Mul
    if d.chance(0.15):
        inner = d.pick(s, l, h)
        body = d.pick(Sum, Product)(_summand(d, inner), (inner, d.pick(0, 1, low), d.linear(s)))

    def over(f=body, first=low, last=high):
        return kind(f, (s, first, last))

    def repeated(f):
        return f * (high - low + 1) if kind is Sum else f ** (high - low + 1)

    other, middle, in_order = d.leaf(), d.whole(), (relate(low, "<=", high),)
    count = int(high - low + 1) if (high - low).is_Integer else 2
    rights = (
        lambda: join(over(last=high - 1), _at(body, s, high)),
        lambda: join(over(first=low + 1), _at(body, s, low)),
        lambda: join(over(last=middle), over(first=middle + 1)),
        lambda: join(*(_at(body, s, low + step) for step in range(count))),
        lambda: over(_at(body, s, s + 1), low - 1, high - 1),
        lambda: kind(_at(body, s, l), (l, low, high)),
        lambda: repeated(_at(body, s, d.pick(low, 0, 1, s))),
        lambda: _at(body, s, d.whole()),
    )

    def sifted():
        """A delta picks one term, if that is in the range."""
        place, f = d.pick(low + 1, d.whole(), *map(sp.S, (0, 1, 2))), d.pick(sp.S.One, s, body)
        ends = d.pick((low, high), (low, low + 5), (-2, 5), (0, 6 + m))
        term = over(sp.KroneckerDelta(d.linear(s), place) * f, *ends)
        return Claim(term, "==", d.pick(0, _at(f, s, place + d.pick(0, 1, -1))))

    return d.pick(
        *[sifted] * 2,
        *[lambda: Claim(over(), "==", d.pick(*rights)(), in_order)] * 4,
        lambda: Claim(over(join(body, other)), "==", join(over(), repeated(other)), in_order),
        lambda: Claim(over(other * body), "==", other * over(), in_order),
        lambda: Claim(over(), d.pick(*SIGNS), d.pick(0, 0, 1), in_order),
        *[lambda: d.about(over())] * 2,
    )()


def _pole(d, s):
    """An integral over a pole, which quadrature may step across."""
    low, high, power = d.pick(-2, -1, 0), d.pick(1, 2), d.pick(1, 2, 3)
    truth = oo if low == 0 or power == 2 else MISSING
    usual = sp.integrate(z**-power, z)
    usual = _at(usual, z, high) - _at(usual, z, abs(low) if power == 1 else low)
    return d.known(Integral(s**-power, (s, low, high)), truth), d.plausible(usual)


def _integrals(d):
    s = d.pick(z, z, z, a, t, h, d.symbol())
    if d.chance(0.1):
        term, usual = _pole(d, s)
        return d.pick(Claim(term, "==", usual), d.about(term))
    low, high = _ends(d, is_whole=False)
    body, other, middle = _summand(d, s), d.leaf(), d.leaf()
    if d.chance(0.05):
        body = Integral(d.pick(s, y, s * y, other), (d.pick(s, y), 0, s))

    def over(f=body, first=low, last=high):
        return Integral(f, (s, first, last))

    in_order = (relate(low, "<=", high),)
    return d.pick(
        lambda: Claim(over(body + other), "==", over() + other * (high - low), in_order),
        lambda: Claim(over(other * body), "==", other * over(), in_order),
        lambda: Claim(over(), "==", over(last=middle) + over(first=middle), in_order),
        lambda: Claim(over(), "==", -over(first=high, last=low)),
        lambda: Claim(over(), "==", Integral(_at(body, s, y), (y, low, high)), in_order),
        lambda: Claim(over(), "==", _at(body, s, d.pick(low, 0, 1)) * (high - low), in_order),
        lambda: Claim(over(last=low), "==", 0),
        lambda: Claim(over(), d.pick(*SIGNS), 0, in_order),
        lambda: d.about(over()),
    )()


def _limits(d):
    term, end = d.limit(d.pick(0, 0, 1, 1, 1, 2))
    if d.chance(0.15):
        return d.about(term)
    symbols = sorted(free(term), key=sp.default_sort_key)
    conditions = [relate(each, d.pick(">", ">", "!=", "<"), 0) for each in symbols]
    return Claim(term, "==", end, tuple(each for each in conditions if d.chance(0.5)))


def _inner_limits(d):
    if d.chance(0.6):
        d.leaves = [lambda: d.known_limit()[0]]
        term, end = d.limit(d.pick(0, 0, 1))
        return Claim(term, "==", end)
    (first, *ends), (second, *others) = d.known_limit(), d.pick(d.known_limit, lambda: d.limit(0))()
    if d.chance(0.4):
        return d.about(first)
    shape = d.pick("u", "u", "exp(u)", "log(u)", "Abs(u)", "Max(u, v)", *d.shapes)
    usual = d.usual(shape, d.pick(*ends), d.pick(*others))
    return Claim(d.fill([shape], first, second)[0], d.pick("==", *SIGNS), usual)


def _rate(d):
    place = d.pick(y, y, d.symbol(), d.linear(y), d.number(), p)
    return d.pick(Rate, Rate, CrudeRate)(place, d.pick(p, p, HALF))


def _series(d):
    ratio = d.pick(HALF, sp.S.One, sp.S(2), sp.S(-1), -HALF)
    truth = MISSING if ratio == -1 else oo if ratio >= 1 else 1 / (1 - ratio)
    return d.known(*d.pick((Sum(ratio**j, (j, 0, oo)), truth), (Sum(1 / i, (i, 1, oo)), oo)))


def infinite(d):
    d.leaves = [*[lambda: _rate(d)] * 4, lambda: d.pick(oo, oo, -oo), lambda: _series(d)]
    d.include(lines("exp(u); exp(-u); log(u); Abs(u); Min(u, v); Max(u, v); cases"))
    d.symbols[0], rate = y, _rate(d)
    place, chance = rate.args
    inside = (relate(place, ">", 0), relate(place, "<", 1))
    formula = AMS_FORMULA.xreplace({y: place, p: chance})

    def in_a_limit():
        term, end = d.limit(d.pick(0, 0, 1))
        return Claim(term, "==", end, inside * d.chance(0.3))

    claim = d.pick(
        lambda: Claim(rate, "==", formula, inside),
        lambda: Claim(rate, "==", oo, (relate(place, *d.pick(("<=", 0), (">", 1), (">=", 1))),)),
        lambda: Claim(rate, d.pick(*SIGNS), d.pick(oo, 0, -sp.log(chance)), inside),
        lambda: d.about(rate),
        lambda: d.about(d.term(1)),
        lambda: d.law(d.pick(grammar.ANY_TERM, grammar.RATIONAL, grammar.STEPS)),
        in_a_limit,
        in_a_limit,
    )()
    return d.case(claim, d.pick("algebra", "definitions"))


def _bound_mean(d, kind, run):
    """A mean with a sum or an integral in it or round it, and what capture makes of it."""
    variable = kind(*run)
    if d.chance(0.5):  # over an argument of the variable
        whole = kind(d.pick(n, 4), k, *run[2:])
        parts = sp.Add(*(Mean(_at(whole, k, each)) for each in (1, 2)))
        inside = d.known(Mean(Sum(whole, (k, 1, 2))), parts)
        term = d.pick(inside, Sum(Mean(whole), (k, 1, 2)))
        need = (relate(whole.args[0], ">", 2),)
        return Claim(term, "==", d.pick(2 * Mean(whole), Mean(2 * whole), parts), need)
    names = [sp.Symbol("w", real=True), sp.Symbol("w", positive=True), j, l, z]
    s, over = d.pick(*names), d.pick(Sum, Integral)
    weight, ends = d.pick(sp.S.One, sp.S.One, s), (s, 0, d.pick(1, 2))
    term = d.known(Mean(over(weight * variable, ends)), over(weight, ends) * Mean(variable))
    captured = over(weight * s, ends)
    rights = (d.known(Mean(captured), captured), over(weight, ends) * Mean(variable), captured)
    return Claim(term, "==", d.pick(*rights))


def means(d):
    run = d.pick((n, k, a, 0), (3, 2, a, 0), (3, 2, 1, 0), (n, 1, 1, 0), (3, 1, 1, d.pick(t, 1)))
    kinds = (Iterations, Waiting, Estimate)
    kind, scale = d.pick(*kinds), d.pick(d.number(), d.number(), x)
    first = kind(*run)
    second = d.pick(first, first, first, d.pick(*kinds)(*run), kind(4, 2, 1, 0))
    shapes = lines("u; u; u; u**2; 1/(1 + u); 1/u; exp(-u); log(u); Abs(u - 1); Min(u, 1); 2*u - 1")
    f, g = (d.fill([d.pick(*shapes)], each)[0] for each in (first, second))
    level, order = d.pick(0, 1, 1, 2, HALF, x), d.pick("<", "<=", ">", ">=")
    event = relate(first, order, level)
    wild = Mean(sp.exp(Iterations(3, 1, 1, 0) ** 2))
    claim = d.pick(
        lambda: Claim(Mean(scale * f + g), "==", scale * Mean(f) + Mean(g)),
        lambda: Claim(Mean(f + scale), "==", Mean(f) + scale),
        lambda: Claim(Mean(f * g), d.pick("==", ">="), Mean(f) * Mean(g)),
        lambda: Claim(Mean(f), d.pick(*SIGNS), d.pick(0, 1, run[1] - 1, Mean(g))),
        lambda: Claim(Mean(f**2) + 1, ">=", 2 * Mean(f)),
        lambda: Claim(scale * Mean(f**2), ">=", 0, (relate(scale, ">=", 0),)),
        lambda: Claim(Prob(event) + Prob(relate(first, d.pick(*SIGNS), level)), "==", 1),
        lambda: Claim(Prob(event), d.pick("<=", ">="), Prob(relate(second, order, level + 1))),
        lambda: Claim(level * Prob(relate(f, ">=", level)), "<=", Mean(f)),
        lambda: Claim(Prob(event), "==", Mean(Indicator(event))),
        lambda: d.about(d.pick(Mean(f), Prob(event), d.known(wild, oo))),
        *[lambda: _bound_mean(d, kind, run)] * 3,
    )()
    return d.case(claim, *d.pick(*[("pointwise", False)] * 3, ("pointwise", True), ("algebra",)))


def cases(d):
    goal = d.goal(d.pick(_rational, _rational, _powers, _powers, _steps, _complex, _sums)(d))
    s = d.pick(*(sorted(free(goal), key=sp.default_sort_key) or [x]))
    at = d.pick(0, 0, 1, d.number(), d.symbol(), d.term(1))
    splits = (("<", "==", ">"), ("==", "!="), ("==", "!="), ("<=", ">"), ("<", ">"), ("==", ">"))
    branches = [relate(s, sign, at) for sign in d.pick(*splits)]
    if d.chance(0.3):  # the one case that a hypothesis leaves
        given, relation = goal.args if isinstance(goal, sp.Implies) else (sp.true, goal)
        branches = [relate(s, "==", at)]
        goal = sp.Implies(sp.And(given, *branches), relation, evaluate=False)
    return grammar.Case(goal, ("cases", *branches), d.truths)


def induction(d):
    s, start = d.pick(m, m, m, n, h, t), d.pick(0, 0, 1, 1, 2, -1)
    shapes = lines("u; u**2; u*(u + 1)/2; 2**u; v**u; 1/(u + 1); 1/u; factorial(u); (-1)**u; u*v")
    closed = d.fill([d.pick(*shapes)], s + d.pick(0, 0, 0, 1, -1), d.leaf())[0]
    index, first = d.pick(j, j, h, s), d.pick(start, start, 0)
    new, old, base = (_at(closed, s, each) for each in (index, index - 1, first))
    late = (relate(s, ">=", d.pick(start, start, start, start - 1)),)
    claim = d.pick(
        lambda: Claim(Sum(sp.expand(new - old), (index, first + 1, s)), "==", closed - base, late),
        lambda: Claim(Product(new / old, (index, first + 1, s)), "==", closed / base, late),
        lambda: Claim(Sum(new, (index, first, s)), d.pick(">=", ">"), d.pick(0, s, base), late),
        lambda: Claim(closed, d.pick(*SIGNS), d.pick(base, base, s, s + 1, 0), late),
        lambda: Claim(closed, ">=", base, (*late, relate(s, d.pick("!=", "<=", ">"), d.whole()))),
    )()
    return d.case(claim, "induction", s, start)


def from_slope(d):
    s = d.pick(x, x, x, a, t, m, h)
    shapes = lines("""
        u; u**2; u**3; exp(u); exp(u) - u; log(u); u - log(1 + u); 1/u; -1/u; sqrt(u); u*v; u**v
        u*log(u); u/(1 + u); u + floor(u); Abs(u); u/u + u; u*exp(u); u**i; u + 1/v; u + I
    """)
    f = d.fill([d.pick(*shapes)], d.linear(s), d.leaf())[0]
    if d.chance(0.15):
        f = d.pick(Integral(_summand(d, z), (z, 0, s)), Sum(f * j, (j, 0, d.whole())))
    start = d.pick(0, 0, 1, 1, d.number(), y, d.linear(s))
    side = relate(s, d.pick(">=", ">", "<=", "<"), start)
    sign = d.pick(side.rel_op, side.rel_op, *SIGNS[:5])
    level = d.plausible(f.subs(s, start))
    return d.case(Claim(f, sign, level, (side,)), "from_slope", s, start)


def squeeze(d):
    if d.chance(0.25):
        term, low, high = d.known_limit()
        sign = {LimInf: ">=", LimSup: "<="}.get(type(term), "==")
        claim = Claim(term, d.pick(sign, sign, *SIGNS), d.pick(low, high))
        return d.case(claim, "squeeze", d.pick(low, low, high), d.pick(high, high, low), ())
    place, size = d.approach()
    s, size = place[0], place[0] if size is None else size
    middle, end = d.tending(size, s, 0)
    width = d.pick(1 / size, 1 / size, 1 / size**2, sp.exp(-size), d.coefficient(s) / size)
    wobble = d.pick(sp.cos(size), sp.cos(size), 0, 0, 1, HALF, 1 / size, d.coefficient(s))
    body = middle + wobble * width
    is_plain = not middle.has(sp.cos) and place[-1] != "+-"
    kind, sign = d.pick(*[(Limit, "==")] * 3, *[(LimInf, ">="), (LimSup, "<=")] * is_plain)
    low, high = d.pick(
        *[(middle - width, middle + width)] * 3, (body, body), (end, end), (end, body)
    )
    once = d.pick((), *[(relate(size, ">", 1),)] * 2, (d.condition([s]),))
    given = (d.condition([s, *d.symbols]),) * d.chance(0.15)
    return d.case(Claim(kind(body, *place), sign, end, given), "squeeze", low, high, once)


def supremum(d):
    s = d.pick(z, z, x)
    others = [each for each in d.symbols if each != s]
    centre, scale, shift = (sp.S(d.pick(e, e, e, d.number(), *others)) for e in (0, 1, 0))
    u = s - centre
    # The evaluator finds the top of a concave function only, so each comes with its range.
    body, least, most, place = d.pick(
        (-(u**2), -oo, 0, centre),
        (2 * u - u**2, -oo, 1, centre + 1),
        (-abs(u), -oo, 0, centre),
        (u - sp.exp(u), -oo, -1, centre),
        (-sp.exp(u), -oo, 0, -oo),
        (1 / (1 + u**2), 0, 1, centre),
        (-1 / (1 + u**2), -1, 0, oo),
        (2 * u**2 - u**4, -oo, 1, centre + d.pick(0, 1)),
        (3 * u - u**3, -oo, oo, d.pick(centre + 1, -oo)),
        (u, -oo, oo, oo),
        (sp.cos(u), -1, 1, centre),
        (sp.Min(u, 1), -oo, 1, centre + 2),
    )
    below, above = (sp.Mul(scale, each, evaluate=False) + shift for each in (least, most))
    body = scale * body + shift
    term = d.known(Supremum(body, s), by_sign(scale, below, shift, above))
    place = d.pick(*[place] * 5, d.number(), oo, I, s, 1 / d.symbol())
    top = d.plausible(d.pick(scale * most + shift, _at(body, s, place)))
    return d.case(Claim(term, "==", top, (relate(scale, ">", 0),)), "supremum", place)


def every_case(d):
    d.symbols = d.wholes = [d.pick(m, m, n, l), d.pick(m, m, l, k, h, t)]
    claim, most = d.pick(_rational, _powers, _steps, _steps, _sums)(d), d.pick(1, 2, 3, 4)
    symbols = free(sp.Tuple(claim.left, claim.right, *claim.conditions))
    ordered = sorted(symbols, key=sp.default_sort_key)
    bounds = [relate(s, "<=", most + d.pick(0, 0, 0, 0, -1, 1, HALF)) for s in ordered]
    return d.case(claim._replace(conditions=(*claim.conditions, *bounds)), "every_case", most)


def _by_algebra(claim):
    return lambda d: d.case(claim(d))


FAMILIES = {
    "rational": _by_algebra(_rational),
    "powers": _by_algebra(_powers),
    "steps": _by_algebra(_steps),
    "waves": _by_algebra(_waves),
    "complex": _by_algebra(_complex),
    "sums": _by_algebra(_sums),
    "integrals": _by_algebra(_integrals),
    "limits": _by_algebra(_limits),
    "inner limits": _by_algebra(_inner_limits),
    "infinite": infinite,
    "means": means,
    "cases": cases,
    "induction": induction,
    "from_slope": from_slope,
    "squeeze": squeeze,
    "supremum": supremum,
    "every_case": every_case,
}
