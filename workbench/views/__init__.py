"""A schedule to look at: static charts, and the HTML page."""
