"""The ``counts`` formulation. docs/theory/formulations.md has its mathematics and proofs."""
