"""What a derivation must trust: normal forms, a decision procedure, and a few rules."""
