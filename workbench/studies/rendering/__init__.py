"""How tables and charts become text, CSV, LaTeX, pictures and an HTML page."""
