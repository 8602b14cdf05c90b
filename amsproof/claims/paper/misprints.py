"""Slips of the pen in the preprint. They need no check: (where, printed, meant)."""

MISPRINTS = (
    ("(2)", "m runs to N", "m runs to n"),
    ("before Proposition 3.4", "p^{n,k}/p", "p̂^{n,k}/p"),
    ("proof of Proposition 3.2", "log(log p) − log(log y)", "log(log p/log y)"),
    ("proof of (12)", "z → ±∞", "λ → ±∞"),
    ("§5.1", "log(Λ(nλ))", "Λ_{n,1}(nλ)"),
    ("§5.1", "the R_m have the law of X", "the law of R"),
    ("Definition 5.1", "a sample of law L(X)", "of law L(X | X > x)"),
    ("proof of Proposition 5.2", "Γ(Z¹; x)", "Γ(λ; Z¹)"),
    ("end of §5", "take x = a", "take x = 0"),
    ("(29)", "𝓘_N(y_N, …, y_N)", "𝓘_N(y_1, …, y_N)"),
    ("proof of Proposition 5.3", "Θ(t, x)", "Θ(λ; x)"),
)
