"""Looking for a counterexample: points, trials at them, and shrinking."""
