"""What an instance states, and the checks on it: all that needs no reader."""
