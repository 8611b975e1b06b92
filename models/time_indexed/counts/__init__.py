"""The ``counts`` formulation. docs/formulations.md has its mathematics and proofs."""
