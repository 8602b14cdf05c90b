"""What ties the claims to the library: a wrong public function makes its claim fail."""

from amsproof.claims.cross_checks.table import CROSS_CHECKS

__all__ = ["CROSS_CHECKS"]
