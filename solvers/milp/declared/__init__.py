"""One declaration for each solver whose proof we vouch for. ``table.py`` lists them."""
