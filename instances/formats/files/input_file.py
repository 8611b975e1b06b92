"""From a path or standard input to bytes, and from bytes to text."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.formats.notes import Caution

STANDARD_INPUT = "-"
MOST_BYTES = 512 * 2**20
_PIECE_BYTES = 2**18

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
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


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    for start, cause in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(cause)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_wide_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except (UnicodeError, LookupError) as error:
        if known:
            raise InputError(f"it is not valid {known} text ({error})") from None
        text, guess = _guessed_text(data)
        notes.append(
            Caution(f"not UTF-8, so read as {guess} ({argument('encoding')} changes that)")
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # old DOS programs end a file with Ctrl-Z
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"it is neither text nor an Excel workbook (line {line} holds a NUL byte)")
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


def decode_other(data: bytes, encoding: str | None) -> str:
    """A file beside the instance's. What we wrote is UTF-8, whatever the option says of that."""
    try:
        return decode(data, encoding and "utf-8", [])
    except InputError:
        return decode(data, encoding, [])


def _unmarked_wide_encoding(data: bytes) -> str | None:
    for encoding, pattern in (
        ("utf-32-le", rb"(?:[^\0]\0\0\0){2}"),
        ("utf-32-be", rb"(?:\0\0\0[^\0]){2}"),
        ("utf-16-le", rb"(?:[^\0]\0){2}"),
        ("utf-16-be", rb"(?:\0[^\0]){2}"),
    ):
        if re.match(pattern, data):
            return encoding
    return None


def _guessed_text(data: bytes) -> tuple[str, str]:
    """Bytes that are not valid UTF-8 as text, and what they were taken for."""
    escaped = data.decode("utf-8", errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    sample = re.sub("[\0-\x7f]+", "", escaped[: 2**20])
    if 2 * len(stray.findall(sample)) < len(sample) or not sample:
        mended = stray.sub(lambda s: bytes([ord(s[0]) & 255]).decode("cp1252", "replace"), escaped)
        return mended, "a mix of UTF-8 and cp1252"
    encoding = _legacy_encoding(data)
    return data.decode(encoding, errors="replace"), encoding


def _legacy_encoding(data: bytes) -> str:
    # Detection is poor on a few accents among digits, and good on whole words in other scripts.
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        if best := from_bytes(data[: 2**20]).best():
            return best.encoding
    return "cp1252"
