"""Good schedules without a proof, for any rules: what ``auto`` has before a method is done."""
