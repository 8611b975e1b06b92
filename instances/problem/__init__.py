"""The one description that models and methods read, and their answer in its terms."""
