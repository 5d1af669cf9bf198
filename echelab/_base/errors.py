"""The errors that users are meant to see."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

NOTE = logging.WARNING + 1
"""The level of a message that is shown as a warning is, but is not called one."""


class EchelabError(Exception):
    """A problem whose message says all that the user needs, so it is shown without a traceback."""


class Faulty(EchelabError):
    """A user's operator or program has misbehaved in a run."""


class InputError(EchelabError, ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint for a word that is not among the choices: the closest one, or else the first few."""
    known = list(choices)
    if close := difflib.get_close_matches(word, known, n=1):
        return f"did you mean '{close[0]}'?"
    if not known:
        return "there are none"
    return "choose from " + ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")


def number(value: float) -> str:
    """A number for a message: ten digits at most, and no trailing zeros."""
    return f"{value:.10g}"
