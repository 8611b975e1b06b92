"""Process plumbing: workers, the machine's memory and cores, and compiling."""
