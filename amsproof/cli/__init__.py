"""The `amsproof` command. Exit status: 0 done, 1 a check failed, 2 bad input."""

from amsproof.cli.program import app as app
from amsproof.cli.program import main

__all__ = ["main"]
