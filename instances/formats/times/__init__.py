"""Times in the user's units and dates, put on one clock of whole ticks."""
