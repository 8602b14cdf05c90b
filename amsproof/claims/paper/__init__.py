"""The claims of the preprint. `claims.catalogue` lists them in order."""
