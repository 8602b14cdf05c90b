"""Slips of the pen in the preprint. They need no check: (where, printed, meant)."""

MISPRINTS = (
    ("§1", "X = 1{τ_B < τ_A}", "a continuous, positive score: an indicator is neither"),
    ("§1", "lim 𝓘_N(y) ≤ I(y)", "lim sup I_N(y) ≤ I(y)"),
    ("(2)", "m runs to N", "m runs to n"),
    ("before Proposition 3.4", "p^{n,k}/p", "p̂^{n,k}/p"),
    ("proof of Proposition 3.2", "log(log p) − log(log y)", "log(log p/log y)"),
    ("proof of (12)", "z → ±∞", "λ → ±∞"),
    ("§5.1", "log(Λ(nλ))", "Λ_{n,1}(nλ)"),
    ("§5.1", "the R_m have the law of X", "the law of R"),
    ("§5.1", "a central limit theorem for exponential laws", "for the Poisson law"),
    ("Definition 5.1", "a sample of law L(X)", "of law L(X | X > x)"),
    ("proof of Proposition 5.2", "Γ(Z¹; x)", "Γ(λ; Z¹)"),
    ("end of §5", "take x = a", "take x = 0"),
    ("(29)", "𝓘_N(y_N, …, y_N)", "𝓘_N(y_1, …, y_N)"),
    ("after (29)", "𝓘_N(y_1, …, y_n)", "𝓘_N(y_1, …, y_N)"),
    (
        "proof of Proposition 5.3",
        "exp(−nz), …, exp(−(n − k + 1)z)",
        "exp(nx), …, exp((n − k + 1)x)",
    ),
    ("proof of Proposition 5.3", "Θ(t, x)", "Θ(λ; x)"),
    (
        "proof of Lemma 5.4",
        "f_{n,ℓ−1} at ℓ = 1, which is not defined",
        "the convention f_{n,0} = 0",
    ),
)
