"""The language: named functions, binders, random variables, statements, and their printing."""
