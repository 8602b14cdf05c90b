"""log Γ to as many digits as asked.

Each route carries an error bound and raises its precision until the bound is below the last digit,
or else raises `PrecisionError`.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import mpmath
from flint import acb, arb

from amsproof.laplace import chain, few_roots, paper
from amsproof.laplace.problem import Problem, log_sum
from amsproof.laplace.roots import counterclockwise
from amsproof.parameters import (
    LimitError,
    Progress,
    Real,
    Span,
    callback,
    choice,
    digit_count,
    real,
    show,
)
from amsproof.precision import (
    PrecisionError,
    accuracy,
    bits_for,
    refine,
    smallness,
    to_ball,
    to_mpc,
    to_mpf,
    working_precision,
)

MAX_K = {"auto": 10**5, "paper": 1000, "chain": 2000}


def _cap(route: str, k: int) -> int:
    """The working bits at which one pass of a route takes about a minute."""
    work = {"matrix": 4 * 10**6 // k, "residues": 3 * 10**7, "paper": 10**7, "few": 2 * 10**8}
    return work[route] // k


def _start(problem: Problem, span: Span, bits: int) -> int:
    """A small λ or a − x leaves Γ near 1, and its logarithm cancels that many bits."""
    return bits + 64 + smallness(problem.lam) + smallness(span.rough())


def _past_limit(problem: Problem) -> LimitError:
    return LimitError(
        f"k={problem.k} is past the limit of {MAX_K['chain']} for n={problem.n}, "
        f"lam={show(problem.lam)} and this a. A larger k needs few roots to matter, which takes "
        "n·exp(−λ) well above k, a larger a, or fewer digits. laplace.bounds serves for any k."
    )


def check_reach(problem: Problem, span: Span, digits: int) -> None:
    """Refuse, without the work, what `log_laplace` would refuse for its k."""
    if problem.k > MAX_K["chain"]:
        try:
            with working_precision(_start(problem, span, bits_for(digits))):
                few_roots.plan(problem, span.ball())
        except few_roots.ManyRootsError:
            raise _past_limit(problem) from None


def _enclose(problem: Problem, span: Span, digits: int, method: str, progress: Progress) -> arb:
    progress = callback(progress)
    if problem.lam == 0 or span.is_zero:
        return arb(0)  # p̂^0 = 1, and p̂ = 1 from x = a; no ball has relative accuracy at 0
    bits = bits_for(digits)
    start = _start(problem, span, bits)
    routes: dict[str, Callable[[], arb]] = {
        "few": lambda: few_roots.log_laplace(problem, span.ball(), progress),
        "matrix": lambda: chain.by_matrix(problem, span.ball()),
        "residues": lambda: chain.by_residues(problem, span.ball(), progress),
        "paper": lambda: log_sum(*paper.solve(problem, progress), span.ball()),
    }

    def take(route: str) -> arb:
        what, cap = f"log Γ at {problem} to {digits} digits", _cap(route, problem.k)
        first = start + problem.k * (route != "few")
        if route == "few" and problem.k <= MAX_K["chain"]:
            cap = min(cap, 4 * start)  # should this route not settle, another is at hand
        return refine(routes[route], accuracy, bits, start=first, what=what, cap=cap)

    if method == "paper":
        return take("paper")
    if method == "auto" and problem.k > MAX_K["chain"]:
        try:
            return take("few")
        except few_roots.ManyRootsError:
            raise _past_limit(problem) from None
    if method == "auto":
        with suppress(few_roots.ManyRootsError, PrecisionError):
            return take("few")
    first, second = ("matrix", "residues") if method == "chain" else ("residues", "matrix")
    with suppress(PrecisionError):
        return take(first)
    return take(second)


def _rounded(ball: arb | acb, digits: int) -> Any:
    bits = bits_for(digits)
    return to_mpf(ball, bits) if isinstance(ball, arb) else to_mpc(ball, bits)


def log_laplace(
    n: Real,
    k: Real,
    lam: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    x: Real = 0,
    digits: int = 30,
    method: str = "auto",
    progress: Progress = None,
) -> mpmath.mpf:
    """Compute log Γ = log E[p̂^(nλ)], to as many digits as you ask for.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : real
        The argument λ of Γ.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one.
    x : real, default 0
        The level at which a run starts, from 0 to a.
    digits : int, default 30
        The number of significant digits that must be correct.
    method : {"auto", "paper", "chain"}
        The route. "paper" solves the ODE (16) and system (35), "chain" takes the exponential of
        a k×k matrix, and "auto" picks the fastest.
    progress : callable, optional
        It is called as `progress(done, total)` while the work goes on.

    Returns
    -------
    mpmath.mpf
        log Γ, with `digits` correct significant digits. mpmath prints 15 by default, so use
        `mpmath.nstr(value, digits)` to see them all.

    Examples
    --------
    >>> import mpmath
    >>> from amsproof import log_laplace
    >>> mpmath.nstr(log_laplace(1000, 5, 1, a=2), 20)
    '-1263.5489108273274478'
    """
    method = choice("method", method, MAX_K)
    problem, digits = Problem.checked(n, k, lam, max_k=MAX_K[method]), digit_count(digits)
    return _rounded(_enclose(problem, Span.checked(p, a, x), digits, method, progress), digits)


def enclose_log_laplace(
    n: Real,
    k: Real,
    lam: Real,
    *,
    a: Real | None = None,
    p: Real | None = None,
    x: Real = 0,
    digits: int = 30,
    progress: Progress = None,
) -> arb:
    """Enclose log Γ = log E[p̂^(nλ)] in a ball that provably holds it.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : real
        The argument λ of Γ.
    a, p : real
        The threshold a = −log p, or the probability p. Give exactly one.
    x : real, default 0
        The level at which a run starts, from 0 to a.
    digits : int, default 30
        The number of significant digits that must be correct.
    progress : callable, optional
        It is called as `progress(done, total)` while the work goes on.

    Returns
    -------
    flint.arb
        An Arb ball round log Γ, of relative radius below `10**-digits`.

    Examples
    --------
    >>> from amsproof import enclose_log_laplace
    >>> -1263.55 < enclose_log_laplace(1000, 5, 1, a=2) < -1263.54
    True
    """
    problem = Problem.checked(n, k, lam, max_k=MAX_K["auto"])
    return _enclose(problem, Span.checked(p, a, x), digit_count(digits), "auto", progress)


def limit(
    lam: Real, *, a: Real | None = None, p: Real | None = None, x: Real = 0, digits: int = 30
) -> mpmath.mpf:
    """(a − x)(exp(−λ) − 1), the limit (11) of log Γ / n."""
    exact, span, bits = real("lam", lam), Span.checked(p, a, x), bits_for(digits)
    ball = refine(
        lambda: span.ball() * to_ball(-exact).expm1(), accuracy, bits, start=bits + 32, what="Λ"
    )
    return _rounded(ball, digits)


@dataclass(frozen=True)
class OdeSolution:
    """The roots and weights that write Γ as a sum of k exponentials, as `solve_ode` returns them.

    For a run from the level x to the threshold a, the sum (19) is
    `Γ(x) = Σ weights[l]·exp(roots[l]·(x − a))`.

    Attributes
    ----------
    roots : tuple of mpmath.mpc
        The roots ν. The dominant one comes first, and the others follow counterclockwise in
        1 − ν/n.
    weights : tuple of mpmath.mpc
        The weight γ of each root.
    digits : int
        The correct digits of each number, relative to its modulus.

    Examples
    --------
    >>> from amsproof import solve_ode
    >>> solve_ode(20, 3, 1)
    <OdeSolution: 3 roots to 30 digits; the dominant one is 12.524, with weight 0.968816>
    """

    roots: tuple[mpmath.mpc, ...]
    weights: tuple[mpmath.mpc, ...]
    digits: int
    _problem: Problem = field(repr=False)

    def __repr__(self) -> str:
        root, weight = (
            mpmath.nstr(z.real, min(6, self.digits)) for z in (self.roots[0], self.weights[0])
        )
        roots = f"{len(self.roots)} root{'s' * (len(self.roots) > 1)} to {self.digits} digits"
        return f"<OdeSolution: {roots}; the dominant one is {root}, with weight {weight}>"

    def _repr_latex_(self) -> str:
        rows = (
            " & ".join(mpmath.nstr(z if z.imag else z.real, min(6, self.digits)) for z in pair)
            for pair in zip(self.roots, self.weights, strict=True)
        )
        body = re.sub(r"e([-+]\d+)", r"\\cdot 10^{\1}", r" \\ ".join(rows)).replace("j", "i")
        return rf"$\begin{{array}}{{ll}} \nu & \gamma \\ \hline {body} \end{{array}}$"

    def log_laplace(
        self, *, a: Real | None = None, p: Real | None = None, x: Real = 0
    ) -> mpmath.mpf:
        """Compute log Γ from the roots and weights, for a threshold of your choice.

        The sum can cancel, so system (35) is solved again at the precision that it needs.

        Parameters
        ----------
        a, p : real
            The threshold a = −log p, or the probability p. Give exactly one.
        x : real, default 0
            The level at which a run starts, from 0 to a.

        Returns
        -------
        mpmath.mpf
            log Γ, with `digits` correct significant digits.

        Examples
        --------
        >>> from amsproof import solve_ode
        >>> print(f"{float(solve_ode(1000, 5, 1).log_laplace(a=2)):.4f}")
        -1263.5489
        """
        ball = _enclose(self._problem, Span.checked(p, a, x), self.digits, "paper", None)
        return _rounded(ball, self.digits)


def solve_ode(
    n: Real, k: Real, lam: Real, *, digits: int = 30, progress: Progress = None
) -> OdeSolution:
    """Find the roots and weights that write Γ = E[p̂^(nλ)] as a sum of k exponentials.

    The roots ν are those of the ODE (16), and mpmath finds the weights γ from system (35).
    Neither depends on the threshold.

    Parameters
    ----------
    n, k : int
        The number of replicas, and the number that is redrawn at each iteration, with
        1 <= k < n.
    lam : real
        The argument λ of Γ.
    digits : int, default 30
        The number of significant digits that must be correct.
    progress : callable, optional
        It is called as `progress(done, total)` while the work goes on.

    Returns
    -------
    OdeSolution
        The k roots, the dominant one first, and their weights.

    Examples
    --------
    >>> from amsproof import solve_ode
    >>> solution = solve_ode(20, 2, 1)
    >>> [round(float(root.real), 4) for root in solution.roots]
    [12.6846, 26.3154]
    """
    problem, digits = Problem.checked(n, k, lam, max_k=MAX_K["paper"]), digit_count(digits)
    bits, power, progress = bits_for(digits), problem.n * problem.lam, callback(progress)

    def compute() -> tuple[list[acb], list[acb]]:
        roots, weights = paper.solve(problem, progress)
        if power in (0, 1):
            # Γ is then exp(nλ(x − a)), and no precision would show that the other weights are 0.
            exact = [acb(1)] + [acb(0)] * (problem.k - 1)
            if all(map(acb.contains, [roots[0], *weights], [acb(int(power)), *exact])):
                return [acb(int(power)), *roots[1:]], exact
        return roots, weights

    roots, weights = refine(
        compute,
        lambda solution: min(accuracy(ball) for balls in solution for ball in balls),
        bits,
        start=bits + 96 + problem.k + smallness(problem.lam),
        what=f"system (35) at {problem} to {digits} digits",
        cap=_cap("paper", problem.k),
    )
    with working_precision(2 * bits + 64):
        order = counterclockwise(problem.n, roots)
    return OdeSolution(
        tuple(_rounded(roots[l], digits) for l in order),
        tuple(_rounded(weights[l], digits) for l in order),
        digits,
        problem,
    )
