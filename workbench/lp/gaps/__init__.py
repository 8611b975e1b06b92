"""A gap study: the LPs of a family of instances, as rows, summaries and plots."""
