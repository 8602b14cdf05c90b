"""The language: named functions, binders, random variables, statements, and their printing."""

from amsproof.logic.terms import repairs as repairs
