"""All choosing among methods, and what ``auto`` does beside the one that it chose."""
