"""Telling the user how a file was understood, and asking where it may mean something else."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from thetasched.instances.arguments import argument, is_offered
from thetasched.instances.errors import InputError

# Each open question, with the columns that the option ``ignore`` takes to settle it.
_questions: ContextVar[dict[str, Sequence[str]] | None] = ContextVar("questions", default=None)


class Caution(str):
    """A note on something that was left out, beyond doubt. Python shows it without being asked."""


def ask(question: object, ignoring: Sequence[str] = ()) -> None:
    """Refuse the input, because it has two readings. The question names what settles it.

    Within ``asking`` the refusal waits, and the caller goes on with either reading.
    """
    if (questions := _questions.get()) is None:
        raise InputError(_refusal({str(question): ignoring}, ()))
    questions[str(question)] = ignoring


@contextmanager
def asking(ignored: Sequence[str] = ()) -> Iterator[None]:
    """Gather the questions into one refusal. ``ignored`` is what the user has set aside so far."""
    questions: dict[str, Sequence[str]] = {}
    token = _questions.set(questions)
    try:
        yield
    except InputError as error:
        if not questions:
            raise
        questions[str(error)] = ()
    finally:
        _questions.reset(token)
    if questions:
        raise InputError(_refusal(questions, ignored))


def _refusal(questions: dict[str, Sequence[str]], ignored: Sequence[str]) -> str:
    columns = list(dict.fromkeys(column for named in questions.values() for column in named))
    them = "it" if len(columns) == 1 else "them"
    remedy = f"remove {them}"
    if is_offered("ignore"):
        remedy = f"give {argument('ignore', ','.join([*ignored, *columns]))}"
    if len(questions) == 1:
        return next(iter(questions)) + f"; to go without {them}, {remedy}" * bool(columns)
    lines = [f"{len(questions)} questions need an answer:"]
    for number, question in enumerate(questions, 1):
        lines.append(f"  {number}. " + question.replace("\n", "\n     "))
    return "\n".join(lines + [f"To go without the columns in question, {remedy}"] * bool(columns))


def cautions_among(notes: Iterable[str]) -> list[str]:
    return [str(note) for note in notes if isinstance(note, Caution)]


def report(name: str, count: int, summary: str, notes: list[str]) -> None:
    logger = logging.getLogger("thetasched")
    if summary:
        logger.info("%s: %d job%s; %s", name, count, "" if count == 1 else "s", summary)
    if plain := [note for note in notes if not isinstance(note, Caution)]:
        logger.info("%s: %s", name, "; ".join(plain))
    if cautions := cautions_among(notes):
        logger.warning("%s: %s", name, "; ".join(cautions))
