"""The paper's route: recursion (32), the ODE (16), its roots ν, system (35), and the sum (19).

System (35) says Σ γ νᵐ = Θ⁽ᵐ⁾(a) for m < k. For large λ every ν is close to n and its rows are
nearly equal, so exact row operations first turn it into Σ γ sᵐ = (n − d/dx)ᵐ Θ(a), s = n − ν.
mpmath solves that Vandermonde system by Cramer's rule, which here takes O(k²) operations:
γ = B(s)/P′(s), where P is the characteristic polynomial and B_i = Σ_m P_{i+m+1} b_m.
The rounding error is bounded by the same sums taken over absolute values.
"""

from flint import acb, arb, arb_poly, fmpz_poly

from amsproof.laplace.problem import Problem
from amsproof.laplace.roots import Root, expand
from amsproof.parameters import Progress
from amsproof.precision import from_mpmath, mp, to_mpc, to_mpf


def _operator(n: int, k: int) -> list[int]:
    """The coefficients in s of (−1)ᵏ(νᵏ − Σ r_m νᵐ), with r from (32)."""
    # With r_{l,l} = −1, step l of (32) multiplies Σ r_{m,l} νᵐ by ν − (n − k + l + 1).
    r, nu = fmpz_poly([-1]), fmpz_poly([n, -1])
    for l in range(k):
        r = nu * r - (n - k + l + 1) * r
    return [(-1) ** (k + 1) * int(coefficient) for coefficient in r.coeffs()]


def _right_side(problem: Problem) -> list[arb]:
    """b_m = (n − d/dx)ᵐ Θ at a, by (14) and the induction that proves (33)."""
    n, k = problem.n, problem.k
    factors = [each.exp() for each in problem.log_factors(range(k))]
    gaps, sides = [arb(1)], []  # gaps[l] is the operator applied to F_{n,l} − F_{n,l+1}
    for _ in range(k):
        sides.append(sum((f * gap for f, gap in zip(factors, gaps, strict=False)), arb(0)))
        pairs = zip([*gaps, arb(0)], [arb(0), *gaps], strict=True)
        gaps = [l * same + (n - l + 1) * lower for l, (same, lower) in enumerate(pairs)]
    return sides


def solve(problem: Problem, progress: Progress) -> tuple[list[acb], list[acb]]:
    """The roots ν and weights γ at the current precision, with their error bounds."""
    k = problem.k
    operator, sides = _operator(problem.n, k), _right_side(problem)
    P, b = [mp.mpf(c) for c in operator], [mp.convert(to_mpf(side)) for side in sides]
    B = [mp.fdot(P[i + 1 :], b) for i in reversed(range(k))]
    slope = arb_poly(operator).derivative()

    size = (arb_poly([abs(c) for c in operator]) * arb_poly(sides[::-1])).coeffs()[k:]
    bound = arb_poly([c.abs_upper() for c in size])
    noise = arb(2) ** (4 - min(mp.prec, *(side.rel_accuracy_bits() for side in sides)))

    def weight(root: Root) -> acb:
        s = root.anchor + root.offset
        centre = mp.convert(to_mpf(s) if root.is_real else to_mpc(s))
        numerator = from_mpmath(mp.polyval(B, centre))
        # Moving s by a share e of its size moves each term by at most k·e of its own.
        reach = s.abs_upper()
        error = arb(0, (k + 1) * (noise + 2 * s.rad() / reach) * bound(reach))
        return acb((numerator + (error if root.is_real else acb(error, error))) / slope(s))

    return expand(problem, weight, progress)
