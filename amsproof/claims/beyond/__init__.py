"""Results that the preprint does not give. They are derived here, and graded like its own."""
