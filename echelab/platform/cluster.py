"""Reach a Ray cluster, or start one that stays on this machine. The caller's process is left as it was."""

import logging
import os
import secrets
import shutil
import signal
import site
import socket
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from echelab._base.errors import EchelabError, InputError
from echelab.platform import ray_internals

_NO_REPORTS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "disabled"}
_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False, "configure_logging": False}
_OBJECT_STORE_BYTES = 2**29
_START_SECONDS = 300  # for each step of starting, where Ray allows 20 to 60


@contextmanager
def connected(address: str | None, workers: int | None) -> Iterator[bool]:
    """Use `address`, else this process's Ray, else `RAY_ADDRESS`, else an embedded Ray. Yields if it is embedded."""
    with _environment({}), ExitStack() as stack:  # importing and starting Ray both set variables
        import ray

        if ray.is_initialized():
            if address not in (None, "auto", ray.get_runtime_context().gcs_address):
                raise InputError(f"this process already uses another Ray than {address}; call ray.shutdown() first")
            yield False
            return
        stack.enter_context(_undisturbed())
        address = address or os.environ.get("RAY_ADDRESS") or "local"
        if address == "local":
            _start_embedded(stack, workers)
        else:
            _join(stack, address)
        yield address == "local"


def _join(stack: ExitStack, address: str) -> None:
    import ray

    host, _, port = address.rpartition(":")
    if address != "auto":
        if "/" in address or not port.isdigit():
            raise InputError(f"'{address}' is not a head node's HOST:PORT, such as 10.0.0.1:6379, or 'auto'")
        try:  # Ray itself would try for many minutes
            socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
        except (OSError, OverflowError) as error:
            raise InputError(f"no Ray cluster answers at {address}: {error}") from None
    os.environ.update(_NO_REPORTS)
    stack.callback(ray.shutdown)
    try:
        _init(address=address)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"cannot log in to the Ray cluster at {address}. If it has a token, set RAY_AUTH_MODE=token and "
            "RAY_AUTH_TOKEN to that token. If it was started with none, set RAY_AUTH_MODE=disabled"
        ) from None
    except (ConnectionError, RuntimeError, ValueError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot join the Ray cluster at {address}; run this on one of its nodes. {cause}") from None


def _start_embedded(stack: ExitStack, workers: int | None) -> None:
    # Socket paths are limited to about 100 bytes, which a long TMPDIR would exceed.
    home = Path(tempfile.mkdtemp(prefix="echelab-", dir="/tmp" if len(tempfile.gettempdir()) > 15 else None))
    stack.callback(shutil.rmtree, home, ignore_errors=True)
    command = [sys.executable, "-P", "-m", "echelab.platform.sweeper", str(os.getpid()), str(home)]
    quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    stack.callback(stack.enter_context(subprocess.Popen(command, start_new_session=True, **quiet)).kill)
    # Without this file in its HOME, Ray asks cloud metadata addresses where it runs, even with reports off.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    private = _NO_REPORTS | {
        "HOME": str(home),
        "RAY_AUTH_MODE": "token",  # also where it is turned off for some other cluster
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_worker_register_timeout_seconds": str(_START_SECONDS),
        "RAY_agent_register_timeout_ms": str(1000 * _START_SECONDS),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name, this is what binds Ray to loopback
    }
    constants: dict[str, Any] = {"ENABLE_RAY_CLUSTER": False, "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False}
    stack.enter_context(ray_internals.patched_constants(**constants, NUM_REDIS_GET_RETRIES=_START_SECONDS))
    stack.callback(ray_internals.end_embedded)
    options = {
        "num_cpus": workers or usable_cores(),
        "num_gpus": 0,
        "include_dashboard": False,
        "object_store_memory": _OBJECT_STORE_BYTES,
        "runtime_env": {"env_vars": {"HOME": str(Path.home())}},  # a solver may keep its licence there
        "_temp_dir": str(home),
    }
    with _environment(private), _deaf_to_endings():
        ray_internals.read_authentication_again()
        try:
            _init(address="local", **options)
        except Exception as error:  # Ray raises the bare class when its start times out
            cause = str(error).strip().partition("\n")[0]
            raise EchelabError(
                f"Ray did not start, perhaps because this machine is too busy. Nothing has changed, and the same "
                f"command tries again. Ray says: {cause}"
            ) from None


def usable_cores() -> int:
    """Ray counts a container's cores, but not the fewer that `taskset` or Slurm allow."""
    cores = ray_internals.container_cores()
    return min(cores, len(os.sched_getaffinity(0))) if hasattr(os, "sched_getaffinity") else cores


def _init(**options: Any) -> None:
    """Ray sets handlers for SIGTERM, in Python and in C++, that would end the process with its work unsaved."""
    import ray

    on_termination = signal.getsignal(signal.SIGTERM)
    try:
        with ray_internals.without_sigterm_handler():
            ray.init(**options, **_QUIET)
    finally:
        _handle_termination(on_termination)


def _handle_termination(handler: Any) -> None:
    if threading.current_thread() is threading.main_thread() and handler is not None:
        signal.signal(signal.SIGTERM, handler)


@contextmanager
def _deaf_to_endings() -> Iterator[None]:
    """Slurm and a shell signal every process. Those that start now inherit this, and so last until the driver ends."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP, signal.SIGTERM])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _environment(changes: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in set(os.environ) - set(before):
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Keep Ray quiet, and afterwards take back its signal handler and the token that it remembers."""
    logger, on_termination = logging.getLogger("ray"), signal.getsignal(signal.SIGTERM)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    ray_internals.read_authentication_again()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="ray")
            yield
    finally:
        ray_internals.read_authentication_again()
        logger.setLevel(level)
        _handle_termination(on_termination)
