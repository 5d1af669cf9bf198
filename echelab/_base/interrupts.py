"""Ctrl-C as a request to stop. So are SIGTERM, which Slurm sends, and SIGHUP, which a dropped login sends."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def endings_as_interrupts() -> Iterator[None]:
    """A signal that is ignored, as under `nohup`, or that the caller handles, stays as it is."""
    in_main = threading.current_thread() is threading.main_thread()
    taken = [each for each in _ENDINGS if in_main and signal.getsignal(each) == signal.SIG_DFL]
    for each in taken:
        signal.signal(each, _interrupt)
    try:
        yield
    finally:
        for each in taken:
            signal.signal(each, signal.SIG_DFL)


@contextmanager
def polite_interrupt() -> Iterator[threading.Event]:
    """A request sets the event, so that work ends where nothing is half done. A second Ctrl-C raises as usual.

    The other signals never raise here, since a shell and a scheduler send them more than once.
    """
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return
    usual = {each: signal.getsignal(each) for each in _ENDINGS if signal.getsignal(each) is _interrupt}
    if callable(signal.getsignal(signal.SIGINT)):
        usual[signal.SIGINT] = signal.getsignal(signal.SIGINT)

    def request_stop(number: int, _: object) -> None:
        stop.set()
        _leave_dead_terminal()
        if number == signal.SIGINT:
            signal.signal(number, usual[number])

    for each in usual:
        signal.signal(each, request_stop)
    try:
        yield stop
    finally:
        for each, handler in usual.items():
            signal.signal(each, _shrug if stop.is_set() and handler is _interrupt else handler)


def _interrupt(number: int, _: object) -> None:
    for each in _ENDINGS:
        if signal.getsignal(each) is _interrupt:
            signal.signal(each, _shrug)
    _leave_dead_terminal()
    raise KeyboardInterrupt


def _shrug(number: int, _: object) -> None:
    """The process is already saving its work and ending."""
    _leave_dead_terminal()


def _leave_dead_terminal() -> None:
    """After a hang-up every write to the terminal fails, which would cut the saving short."""
    for descriptor in (1, 2):
        try:
            os.write(descriptor, b"")
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
