"""Planning again at a time ``now``, from an old plan."""
