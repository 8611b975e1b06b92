"""From a path or standard input to bytes, and from bytes to text."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import webencodings

from thetasched.instances.arguments import argument, is_offered
from thetasched.instances.errors import InputError

STANDARD_INPUT = "-"
MOST_BYTES = 512 * 2**20
_PIECE_BYTES = 2**18

_FENCED = re.compile(r"\s*```[\w+-]*[ \t]*(?=[\r\n])(.*[\r\n])```\s*", re.DOTALL)
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)\b", re.IGNORECASE)
_MINIZINC = re.compile(r"(?:^|[\r\n;])[ \t]*\w+ *=\s*(?:array\dd\([^\[;]*)?\[[^\];]*\]\)?\s*;(?!;)")
_NOT_TEXT = {
    b"\x1f\x8b": "it is compressed; unpack it first",
    b"%PDF": "it is a PDF; save the table as CSV or xlsx",
    b"PAR1\x15": "it is a Parquet file; load it with pandas and use Instance.from_frame",
}


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        label = "standard input" if source == STANDARD_INPUT else source
        raise InputError(f"{label}: {error}") from None


def load_bytes(source: str) -> bytes:
    try:
        if source == STANDARD_INPUT:
            data = _read_to_limit(sys.stdin.buffer)
        else:
            with open(source, "rb") as file:
                data = _read_to_limit(file)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(source):  # Windows says only that permission is denied
            raise InputError("it is a folder, not a file") from None
        raise InputError(f"cannot read it: {getattr(error, 'strerror', error)}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"it is larger than {MOST_BYTES // 2**20} MiB, which is the limit")
    return data


def _read_to_limit(file: BinaryIO) -> bytes:
    """In pieces, because ``read(n)`` sets n bytes aside however short the file is."""
    content = io.BytesIO()
    while content.tell() <= MOST_BYTES and (piece := file.read(_PIECE_BYTES)):
        content.write(piece)
    return content.getvalue()


def decode(data: bytes, encoding: str | None) -> str:
    """A byte order mark outweighs ``encoding``, which is UTF-8 by default."""
    for start, cause in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(cause)
    name, remedy = encoding or "UTF-8", "save it as UTF-8"
    if is_offered("encoding"):
        remedy += f", or name its encoding with {argument('encoding', 'cp1252')} or the like"
    text: str
    try:
        text, _ = webencodings.decode(
            data, webencodings.Encoding(name, codecs.lookup(name)), "strict"
        )
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line} is not {name} text; {remedy}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # old DOS programs end a file with Ctrl-Z
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"it is neither {name} text nor an Excel workbook (line {line} holds a NUL byte); "
            + remedy
        )
    if _MARKUP.match(text):  # some programs export these under the ending .xls
        raise InputError("it is HTML or XML; open it in a spreadsheet and save it as xlsx or CSV")
    if _MINIZINC.search(text[:100_000]):
        raise InputError(
            "it is MiniZinc or OPL data, which is not read; save the table as CSV, "
            'or write its arrays as JSON, such as {"p": [4, 3], "d": [5, 4]}'
        )
    if fenced := _FENCED.fullmatch(text):  # copied from Markdown; the lines keep their numbers
        text = fenced[1]
    if not text or text.isspace():
        raise InputError("it is empty")
    return text
