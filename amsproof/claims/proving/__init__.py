"""Looking for a proof of a conjecture. Nothing here is trusted: the kernel checks every step."""
