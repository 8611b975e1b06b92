"""Write a model to a file, in the format that the file's ending names."""

from collections.abc import Callable, Iterator
from pathlib import Path

from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import FilePath, atomic_path
from thetasched.models.goal import Goal, user_goal
from thetasched.models.linear import LinearModel
from thetasched.models.text_formats import lp_lines, mathprog_lines, mps_lines

Writer = Callable[[LinearModel, Goal], Iterator[str]]
_WRITERS: dict[str, Writer] = {".lp": lp_lines, ".mps": mps_lines, ".mod": mathprog_lines}


def writer_for(path: FilePath) -> Writer:
    if (writer := _WRITERS.get(Path(path).suffix.lower())) is None:
        raise InputError(f"cannot write {path}: a model file must end in .lp, .mps or .mod")
    return writer


def write_model(model: LinearModel, path: FilePath) -> None:
    lines = writer_for(path)(model, user_goal(model))
    with atomic_path(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)
