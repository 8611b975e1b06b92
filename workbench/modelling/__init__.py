"""Models that users build, extend, export and solve themselves."""
