"""Call the user's function with a model of the kind that it was written for."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from thetasched.instances.errors import InputError, ThetaschedError
from thetasched.models.added.stand_in import OtherModellerError, Subject
from thetasched.models.added.written import Written
from thetasched.models.additions import machines_of_on

_TITLES = {"pyomo": "a Pyomo model", "pulp": "a PuLP problem"}


def call_extend(function: Callable[[Any], Any], subject: Subject, preferred: str) -> Written:
    """It gets the ``preferred`` modeller's kind, and the other kind if it fails on that."""
    if not callable(function):
        raise InputError(f"extend must be a function of the model, not {type(function).__name__}")
    failures: dict[str, Exception] = {}
    for modeller in sorted(_TITLES, key=lambda name: name != preferred):
        try:
            reader = import_module(f"thetasched.models.added.from_{modeller}")
            written: Written = reader.read(function, subject)
        except OtherModellerError:
            continue
        except (ThetaschedError, MemoryError):
            raise
        except Exception as error:
            failures[modeller] = error
        else:
            return written
    causes = {_cause(error): _TITLES[modeller] for modeller, error in failures.items()}
    told = "; and ".join(f"on {title} with {cause}" for cause, title in causes.items())
    if len(causes) == 1:
        told = f"with {next(iter(causes))}"
    if "on" in subject.asked and any(isinstance(error, KeyError) for error in failures.values()):
        told += f"; {machines_of_on(subject.instance)}"
    raise InputError(f"extend failed {told}") from next(iter(failures.values()), None)


def _cause(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}"
