"""The ``ax`` of a picture that has several panels."""

from typing import Any

from thetasched.instances.errors import InputError


def given_axes(ax: Any, count: int) -> list[Any]:
    from matplotlib.axes import Axes

    try:
        panels = list(ax)
    except TypeError:
        panels = []
    if len(panels) != count or not all(isinstance(panel, Axes) for panel in panels):
        what = "a pair of" if count == 2 else count
        raise InputError(f"ax must be {what} matplotlib axes, as figure.subplots(1, {count}) gives")
    return panels
