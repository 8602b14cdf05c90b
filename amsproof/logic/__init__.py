"""Statements in general: their language, their values, the search for points, and the kernel.

Nothing here knows of AMS. `terms` comes first; `values` and `kernel` each stand on it and share
nothing else, so each can check the other.
"""
