"""The results of `claims.verify` as one self-contained web page."""

from amsproof.report.page import write_html

__all__ = ["write_html"]
