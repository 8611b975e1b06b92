"""``explain``: what a job, a machine or more time is worth."""
