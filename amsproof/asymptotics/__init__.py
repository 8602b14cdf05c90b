"""Series and limits as n grows, of terms in Γ, its first root and weight, and the means of a run.

>>> from amsproof.asymptotics import series
>>> from amsproof.symbolic import Estimate, Variance, a, k, n, p
>>> series(Variance(Estimate(n, k, a)) / p**2)
a/n + a*(a + k - 1)/(2*n**2) + O(n**(-3), (n, oo))
"""

from amsproof.asymptotics.results import limit, series

__all__ = ["limit", "series"]
