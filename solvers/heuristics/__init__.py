"""Good schedules without a proof, for any rules. Every method may start from these."""
