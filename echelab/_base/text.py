"""The one place where a user's file becomes text."""

import codecs
import logging
import re
from collections.abc import Iterator
from pathlib import Path

from echelab._base.errors import InputError

MOST_BYTES, MOST_BYTES_BY_LINE = 200_000_000, 4_000_000_000
_MARKS = [  # UTF-32 first: its little-endian mark starts like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
# What other encodings' letters become: many accents in a row, a sign within a word, or a capital after a small letter.
_NOT_CP1252 = re.compile(r"[À-ÿ]{4}|[a-zA-Z][‚ƒ„†‡ˆ‰‹˜›¡¢£¤¥¦§¨¬¯±³¶¸¹¼½¾¿÷][a-z]|[a-z][À-ÖØ-ÞŽŠŒŸ]|[A-Z][ŽŠŒŸ][a-z]")
_log = logging.getLogger("echelab")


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
        self._path, head = path, _head(path)
        self._encoding = _stated_encoding(head) or "utf-8"
        if self._encoding == "utf-8" and "\ufffd" in head[: head.rfind(b"\n") + 1].decode("utf-8", "replace"):
            self._encoding = "cp1252"

    @staticmethod
    def suits(path: Path) -> bool:
        return not _head(path).startswith((b"PK\x03\x04", b"\xd0\xcf"))

    def lines(self) -> Iterator[str]:
        try:
            with self._path.open(encoding=self._encoding.replace("utf-8", "utf-8-sig")) as file:
                yield from file
        except UnicodeError:
            raise InputError(f"it is not all {self._encoding} text; save the file again as UTF-8") from None


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4_000_000)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def _stated_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)


def decode(data: bytes, keep_returns: bool = False) -> str:
    """Unicode in any usual encoding, or else cp1252. Every line then ends in a line feed.

    With `keep_returns`, a text whose first line ends in a line feed alone keeps its carriage returns.
    """
    encoding = _stated_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"byte {error.start} is not valid {encoding}; the file is damaged or cut off") from None
        text = _decode_legacy(data)
    if "\0" in text:
        raise InputError("it is not a text file")
    if not re.search(r"[^\ufeff \t\r\n]", text):
        raise InputError("the file is empty")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text if keep_returns and re.match(r'(?:[^"\r\n]|"[^"]*")*+\n', text[:1_000_000]) else with_line_feeds(text)


def with_line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return None


def _decode_legacy(data: bytes) -> str:
    lenient = data.decode("utf-8", "replace")
    if 2 * lenient.count("\ufffd") < len(lenient) - len(lenient.encode("ascii", "ignore")):
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(f"line {line} has a stray byte in what is otherwise UTF-8; save the file again as UTF-8")
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is neither UTF-8 nor cp1252 text; save the file as UTF-8") from None
    if odd := _NOT_CP1252.search(text):
        near = text[max(0, odd.start() - 5) : odd.end() + 5].replace("\n", " ").replace("\r", "")
        message = "Line %d reads '%s' as cp1252, so the file probably has another encoding. Save it as UTF-8."
        _log.warning(message, text.count("\n", 0, odd.start()) + 1, near)
    return text
