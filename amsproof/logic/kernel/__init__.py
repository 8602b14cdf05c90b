"""What the grade "symbolic" trusts: a closed language, one gate, algebra, and named theorems.

`derivation` is the only maker of facts, and `goals` lists the ways to establish one.
"""
