"""A ``LinearModel`` rendered for Pyomo, PuLP, HiGHS and model files."""
