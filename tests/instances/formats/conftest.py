from pathlib import Path

import pytest

import thetasched as ts
from thetasched.instances.arguments import on_command_line


@pytest.fixture
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="jobs.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def table(saved):
    """The columns that a file with this content is read as."""
    return lambda content, **options: ts.read(saved(content), **options).columns()


@pytest.fixture
def refusal(saved):
    """The message with which a command refuses a file with this content."""

    def message(content, **options):
        path = saved(content)
        with on_command_line(), pytest.raises(ts.InputError) as caught:
            ts.read(path, **options)
        assert str(caught.value).startswith(f"{path}: ")
        return str(caught.value)

    return message


@pytest.fixture
def five_jobs():
    return {
        "job": list("ABCDE"),
        "processing": [4] * 5,
        "release": [0, 1, 3, 6, 7],
        "due": [9, 6, 10, 12, 15],
        "weight": [3, 5, 2, 4, 1],
    }
