"""Late jobs on one machine, by choosing which are late. No start time is ever listed."""
