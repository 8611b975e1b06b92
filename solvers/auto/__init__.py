"""What ``auto`` does beyond calling the quickest exact method."""
