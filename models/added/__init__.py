"""What a user's ``extend`` function adds to a model, held as data for every formulation.

The function gets a small stand-in model. Its rows are read off that, put on the problem's clock,
and merged into whichever model is built. Every schedule is then held against them.
"""
