"""The functions of the proof, by name.

>>> import sympy as sp
>>> sp.latex(Gamma(n, k, lam, a))
'\\\\Gamma_{n,k}(\\\\lambda;0)'
>>> Gamma(10, 3, sp.Rational(1, 10), 2).evalf(10)  # unbiasedness: this is exp(−2)
0.1353352832
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import ctx, fmpq

from amsproof.logic.terms.chance import Mean
from amsproof.logic.terms.kinds import Formula
from amsproof.logic.terms.named import Nth
from amsproof.logic.values import arithmetic as values
from amsproof.logic.values.arithmetic import OutOfReachError, Value, whole
from amsproof.logic.values.evaluation import Evaluator
from amsproof.symbolic import ode, order_statistics, routes
from amsproof.symbolic.named import Paper
from amsproof.symbolic.order_statistics import factor
from amsproof.symbolic.symbols import MAX_K, a, i, j, k, l, lam, m, n, nu, t, x, y, z
from amsproof.symbolic.variables import Estimate

_QUICK_K = 30  # beyond it, an expression takes seconds to build


@lru_cache(maxsize=256)
def _kept(build: Callable[[int], Any], size: int) -> Any:
    return build(size)


def _built(ev: Evaluator, build: Callable[[int], Any], size: int) -> Any:
    """One of the library's own expressions for this k, with n a symbol."""
    if size > (_QUICK_K if ev.is_thrifty else MAX_K):
        raise OutOfReachError
    return _kept(build, size)


class Density(Paper):
    parameters = (n, l, y, x)
    notation = ("f_{<n>,<l>}<^>(<y>; <x>)", "f_{<n>,<l>}<^>(<y>;<x>)")
    meaning = "the density at y of the l-th lowest of n replicas that start above x"
    domain = (l >= 1, l <= n, x <= y)
    along, is_smooth = x, True

    @classmethod
    def rules(cls) -> list[Formula]:
        return [sp.Eq(cls(n, l, y, x), order_statistics.density(l))]


class Distribution(Paper):
    parameters = (n, l, y, x)
    notation = ("F_{<n>,<l>}<^>(<y>; <x>)", "F_{<n>,<l>}<^>(<y>;<x>)")
    meaning = "the integral of that density from x to y, and 1 for l = 0"
    domain = (l <= n, x <= y)
    along, is_smooth = x, True

    @classmethod
    def rules(cls) -> list[Formula]:
        integral = sp.Integral(Density(n, l, z, x), (z, x, y))
        return [sp.Eq(cls(n, 0, y, x), 1), sp.Implies(l >= 1, sp.Eq(cls(n, l, y, x), integral))]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        point = dict(zip(cls.parameters, given, strict=True))
        return ev(_built(ev, order_statistics.distribution, whole(point[l])), point)


class Below(Paper):
    parameters = (n, l, y, x)
    notation = ("b_{<n>,<l>}<^>(<y>; <x>)", "b_{<n>,<l>}<^>(<y>;<x>)")
    meaning = "the binomial probability that exactly l of n replicas above x lie below y"
    domain = (l <= n, x <= y)
    along, is_smooth = x, True

    @classmethod
    def rules(cls) -> list[Formula]:
        above = sp.exp(x - y)
        mass = sp.binomial(n, l) * (1 - above) ** l * sp.exp((n - l) * (x - y))
        return [sp.Eq(cls(n, l, y, x), mass)]


class Lowest(Paper):
    parameters = (n, l, y, x)
    notation = ("G_{<n>,<l>}<^>(<y>; <x>)", "G_{<n>,<l>}<^>(<y>;<x>)")
    meaning = "the probability that the l-th lowest of n replicas above x is at most y"
    domain = (l >= 1, l <= n, x <= y)
    along, is_smooth = y, True

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        point = dict(zip(cls.parameters, given, strict=True))
        shares = 1 - sp.exp(x - y), sp.exp(x - y)
        ways = sp.binomial(n, j) * shares[0] ** j * shares[1] ** (n - j)
        return ev(sp.Sum(ways, (j, l, n)), point)


class _Transform(Paper):
    """A function of the starting level x, which is 0 unless given."""

    nargs = (4, 5)
    parameters = (n, k, lam, a, x)
    domain = (k < n, x >= 0, x <= a)
    along, is_smooth = x, True

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        return cls(*args, 0) if len(args) == 4 else None

    def __new__(cls, *args: Any, x: Any = None, **options: Any) -> Any:
        return super().__new__(cls, *args, *[x] * (x is not None), **options)


class Theta(_Transform):
    """Θ of (14), the part of Γ = E[p̂^(nλ)] that comes from the runs with no iteration.

    Write it as `Theta(n, k, lam, a, x=0)`. It stays as it is on symbols, and `evalf` gives its
    digits on numbers.

    Parameters
    ----------
    n, k : sympy.Expr or int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : sympy.Expr or number
        The argument λ of Γ = E[p̂^(nλ)].
    a : sympy.Expr or number
        The threshold a = −log p.
    x : sympy.Expr or number, default 0
        The level at which a run starts, from 0 to a.

    Examples
    --------
    >>> from amsproof.symbolic import Theta
    >>> Theta(2, 1, 1, 1).evalf(6)  # both replicas pass at once: exp(−2)
    0.135335
    """

    notation = ("Θ_{<n>,<k>}<^>(<lambda>; <x>)", r"\Theta_{<n>,<k>}<^>(<lambda>;<x>)")
    meaning = "the sum (14), which is the part of Γ that comes from runs with no iteration"

    @classmethod
    def rules(cls) -> list[Formula]:
        term = order_statistics.theta_term(l, lambda count: Distribution(n, count, a, x), n, lam)
        return [sp.Eq(cls(n, k, lam, a, x), sp.Sum(term, (l, 0, k - 1)))]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        point = dict(zip(cls.parameters, given, strict=True))
        if ev.floats:  # a test must see the library's own Θ
            return ev(_built(ev, order_statistics.theta, whole(point[k])), point)
        # Its terms cancel when na is large, and these binomial ones do not.
        return ev(sp.Sum(factor(l) * Below(n, l, a, x), (l, 0, k - 1)), point)


class Gamma(_Transform):
    """Γ = E[p̂^(nλ)], as a SymPy function in which to state a conjecture.

    Write it as `Gamma(n, k, lam, a, x=0)`. It stays as it is on symbols, and `evalf` gives its
    digits on numbers.

    Parameters
    ----------
    n, k : sympy.Expr or int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : sympy.Expr or number
        The argument λ of Γ = E[p̂^(nλ)].
    a : sympy.Expr or number
        The threshold a = −log p.
    x : sympy.Expr or number, default 0
        The level at which a run starts, from 0 to a.

    Examples
    --------
    >>> from sympy import Rational
    >>> from amsproof.symbolic import Gamma
    >>> Gamma(10, 3, Rational(1, 10), 2).evalf(6)  # p̂ is unbiased, so this is exp(−2)
    0.135335
    """

    notation = ("Γ_{<n>,<k>}<^>(<lambda>; <x>)", r"\Gamma_{<n>,<k>}<^>(<lambda>;<x>)")
    meaning = "E[p̂^(nλ)], for a run that starts at the level x"
    values = "positive"

    @classmethod
    def rules(cls) -> list[Formula]:
        power = sp.exp(n * lam * sp.log(Estimate(n, k, a, x)))
        return [sp.Eq(cls(n, k, lam, a, x), Mean(power))]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return routes.gamma(ev, *given)

    @classmethod
    def derivative(cls, ev: Evaluator, order: int, *given: Value) -> Value:
        if values.is_zero(given[2]):
            return fmpq(0)
        return ev.remembered(routes.derivatives, max(order, whole(given[1])) + 1, *given)[order]


def _coefficients(_: Evaluator, size: Value, killed: Value) -> list[tuple[fmpq, list[fmpq]]]:
    if killed > MAX_K:
        raise OutOfReachError
    return list(ode.recursion(whole(killed), size))


class Mu(Paper):
    parameters = (n, k, l)
    notation = ("μ_{<l>}", r"\mu_{<l>}")
    meaning = "the coefficient of the integral after (15) is differentiated l times"
    domain = (k < n, l <= k)

    @classmethod
    def rules(cls) -> list[Formula]:
        step = ode.next_mu(n - k + l + 1, cls(n, k, l))
        return [sp.Eq(cls(n, k, 0), 1), sp.Eq(cls(n, k, l + 1), step)]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return ev.remembered(_coefficients, *given[:2])[whole(given[2])][0]


class R(Paper):
    parameters = (n, k, m, l)
    notation = ("r_{<m>,<l>}", "r_{<m>,<l>}")
    meaning = "the coefficient of the m-th derivative after (15) is differentiated l times"
    domain = (k < n, m <= l, l <= k)

    @classmethod
    def rules(cls) -> list[Formula]:
        q = n - k + l + 1
        step = ode.next_r(q, cls(n, k, m - 1, l), cls(n, k, m, l))
        return [
            sp.Eq(cls(n, k, l, l), -1),
            sp.Eq(cls(n, k, 0, l + 1), ode.next_r(q, 0, cls(n, k, 0, l))),
            sp.Eq(cls(n, k, m, l + 1), step),
        ]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return ev.remembered(_coefficients, *given[:2])[whole(given[3])][1][whole(given[2])]


class Characteristic(Paper):
    parameters = (n, k, lam, nu)
    notation = ("χ(<nu>)", r"\chi(<nu>)")
    meaning = "the characteristic polynomial of the ODE (16)"
    domain = (k < n,)
    values = "complex"

    @classmethod
    def rules(cls) -> list[Formula]:
        lower = sp.Sum(R(n, k, m, k) * nu**m, (m, 0, k - 1))
        return [sp.Eq(cls(n, k, lam, nu), nu**k - lower - factor(k) * Mu(n, k, k))]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        point = dict(zip(cls.parameters, given, strict=True))
        return ev(_built(ev, ode.characteristic_polynomial, whole(point[k])), point)


class Root(Paper):
    """The l-th root ν of the ODE (16) that Γ solves, as a SymPy function.

    Write it as `Root(n, k, lam, l)`. It stays as it is on symbols, and `evalf` gives its digits
    on numbers.

    Parameters
    ----------
    n, k : sympy.Expr or int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : sympy.Expr or number
        The argument λ of Γ = E[p̂^(nλ)].
    l : sympy.Expr or int
        Which root, from 1 to k. The dominant one is 1, and the others follow counterclockwise
        in n − ν.

    Examples
    --------
    >>> from amsproof.symbolic import Root
    >>> Root(20, 2, 1, 1).evalf(6)
    12.6846
    """

    nargs = 4
    parameters = (n, k, lam, l)
    notation = ("ν_{<l>}", r"\nu_{<l>}")
    meaning = "the l-th root of χ: first the least real one, then by the angle of n − ν"
    domain = (k < n, l >= 1, l <= k)
    values = "complex"

    @classmethod
    def rules(cls) -> list[Formula]:
        return [sp.Eq(Characteristic(n, k, lam, cls(n, k, lam, l)), 0)]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return routes.root(ev, *given)

    def _eval_is_real(self) -> bool | None:
        return self.args[3] == 1 or None


class Distinct(Paper):
    parameters = (n, k, lam)
    notation = ("Δ", r"\Delta")
    meaning = "1 if the k roots of χ are distinct, and 0 otherwise"
    domain = (k < n,)

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        ev.remembered(routes.solution, *given)  # it proves the roots apart, or gives up
        return fmpq(1)


class Weight(Paper):
    """The weight γ of the l-th root in the sum (19) for Γ, as a SymPy function.

    Write it as `Weight(n, k, lam, l)`. It stays as it is on symbols, and `evalf` gives its
    digits on numbers.

    Parameters
    ----------
    n, k : sympy.Expr or int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : sympy.Expr or number
        The argument λ of Γ = E[p̂^(nλ)].
    l : sympy.Expr or int
        Which root, from 1 to k. The dominant one is 1, and the others follow counterclockwise
        in n − ν.

    Examples
    --------
    >>> from amsproof.symbolic import Weight
    >>> Weight(20, 2, 1, 1).evalf(6)
    0.989315
    """

    nargs = 4
    parameters = (n, k, lam, l)
    notation = ("γ_{<l>}", r"\gamma_{<l>}")
    meaning = "the weight of the l-th root, which the linear system (35) defines"
    domain = Root.domain
    values = "complex"

    @classmethod
    def rules(cls) -> list[Formula]:
        row = sp.Sum(cls(n, k, lam, i) * Root(n, k, lam, i) ** m, (i, 1, k))
        system = sp.Eq(row, Nth(Theta(n, k, lam, a, a), m))
        return [sp.Implies((m < k) & (Distinct(n, k, lam) > 0), system)]

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        return ev.remembered(routes.solution, *given[:3])[whole(given[3]) - 1][1]

    _eval_is_real = Root._eval_is_real


class Mass(Paper):
    """P(M = m) as a SymPy function, where M counts the replicas that ever fell below a.

    Write it as `Mass(n, k, a, m)`. It stays as it is on symbols, and `evalf` gives its digits
    on numbers.

    Parameters
    ----------
    n, k : sympy.Expr or int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    a : sympy.Expr or number
        The threshold a = −log p.
    m : sympy.Expr or int
        The value of the count, from 0.

    Examples
    --------
    >>> from amsproof.symbolic import Mass
    >>> Mass(2, 1, 1, 0).evalf(6)  # both replicas pass at once: exp(−2)
    0.135335
    """

    nargs = 4
    parameters = (n, k, t, m)
    notation = ("π_{<m>}<^>(<t>)", r"\pi_{<m>}<^>(<t>)")
    meaning = "P(M = m) when the threshold is t"
    domain = (k < n,)
    along, is_smooth = t, True

    @classmethod
    def compute(cls, ev: Evaluator, *given: Value) -> Value:
        size, killed, span, count = given
        if values.is_zero(span):
            return fmpq(int(count == 0))
        if count > 10**17:
            raise OutOfReachError
        if ev.floats and (count + 1) * (count + size * span + ctx.prec // 4) > 1000:
            length = 64 if count < 4096 else 1  # a sum will want the neighbours too
            place = whole(count) % length
            return ev.remembered(routes.masses, size, killed, span, whole(count) - place, length)[
                place
            ]
        ev.work += 2
        return routes.log_count(size, killed, span, whole(count))[0].exp()

    @classmethod
    def derivative(cls, ev: Evaluator, order: int, *given: Value) -> Value:
        point = dict(zip(cls.parameters, given, strict=True))
        return ev.differences(lambda at: ev(cls(n, k, t, m), {**point, t: at}), point[t], order)
