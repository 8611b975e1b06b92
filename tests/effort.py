"""How much a run tests: a quick share by default, and everything with ``pytest --full``."""

import math

FULL = False  # conftest.py sets it before any test is collected
_SHARE = 6
_LEAST = 4  # since many tests let the seed pick one of four objectives


def share(count):
    """How many of so many random cases this run takes."""
    return count if FULL else min(count, max(_LEAST, math.ceil(count / _SHARE)))


def seeds(*bounds):
    """As ``range``, but a quick run takes only the first of them."""
    every = range(*bounds)
    return every[: share(len(every))]


def fewest(count):
    """How often a kind of case must turn up, given how often it must among all seeds."""
    return count if FULL else max(1, count // (2 * _SHARE))
