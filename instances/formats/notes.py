"""Telling the user how a file was understood."""

import logging
from collections.abc import Iterable


class Caution(str):
    """A note on something that may change the answer. Python shows it without being asked."""


def cautions_among(notes: Iterable[str]) -> list[str]:
    return [str(note) for note in notes if isinstance(note, Caution)]


def report(name: str, count: int, summary: str, notes: list[str]) -> None:
    logger = logging.getLogger("thetasched")
    if summary:
        level = logging.WARNING if isinstance(summary, Caution) else logging.INFO
        logger.log(level, "%s: %d job%s; %s", name, count, "" if count == 1 else "s", summary)
    if plain := [note for note in notes if not isinstance(note, Caution)]:
        logger.info("%s: %s", name, "; ".join(plain))
    if cautions := cautions_among(notes):
        logger.warning("%s: %s", name, "; ".join(cautions))
