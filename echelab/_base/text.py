"""The one place where a user's file becomes text."""

import re
from collections.abc import Iterator
from pathlib import Path

import chardet

from echelab._base.errors import InputError

MOST_BYTES, MOST_BYTES_BY_LINE = 200_000_000, 4_000_000_000


def require_size(size: int, when: str = "") -> None:
    if size > MOST_BYTES:
        raise InputError(f"it is larger than the limit of {MOST_BYTES // 10**6} MB{when}")


def read_bytes(path: Path) -> bytes:
    try:
        require_size(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe or a device has no size to ask for.
            data = file.read() if path.is_file() else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    require_size(len(data))
    return data


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


class LargeText:
    """A file that is read line by line. Its first megabytes decide its encoding."""

    def __init__(self, path: Path) -> None:
        if path.stat().st_size > MOST_BYTES_BY_LINE:
            raise InputError(f"it is larger than the limit of {MOST_BYTES_BY_LINE // 10**9} GB")
        self._path, self._encoding = path, _encoding_of(_head(path))

    @staticmethod
    def suits(path: Path) -> bool:
        return not _head(path).startswith((b"PK\x03\x04", b"\xd0\xcf"))

    def lines(self) -> Iterator[str]:
        try:
            with self._path.open(encoding=self._encoding) as file:
                yield from file
        except UnicodeError:
            raise InputError(f"it is not all {self._encoding} text; save the file again as UTF-8") from None


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4_000_000)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def _encoding_of(data: bytes) -> str:
    found = chardet.detect(
        data, max_bytes=len(data) + 1, encoding_era=chardet.EncodingEra.MODERN_WEB, prefer_superset=True
    )
    if found["encoding"] is None:
        raise InputError("it is not a text file")
    return found["encoding"]


def decode(data: bytes, keep_returns: bool = False) -> str:
    """Text in which every line ends in a line feed.

    With `keep_returns`, a text whose first line ends in a line feed alone keeps its carriage returns.
    """
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start} is not valid {error.encoding}; the file is damaged or cut off") from None
    if "\0" in text:
        raise InputError("it is not a text file")
    if not re.search(r"[^\ufeff \t\r\n]", text):
        raise InputError("the file is empty")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text if keep_returns and re.match(r'(?:[^"\r\n]|"[^"]*")*+\n', text[:1_000_000]) else with_line_feeds(text)


def with_line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
