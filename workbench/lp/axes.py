"""The ``ax`` of a picture that has two panels."""

from typing import Any

from thetasched.instances.errors import InputError


def pair_of_axes(ax: Any) -> tuple[Any, Any]:
    from matplotlib.axes import Axes

    try:
        left, right = ax
    except (TypeError, ValueError):
        left = right = None
    if not (isinstance(left, Axes) and isinstance(right, Axes)):
        raise InputError("ax must be a pair of matplotlib axes, as figure.subplots(1, 2) gives")
    return left, right
