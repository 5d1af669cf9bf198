"""One Ray actor, as the driver sees it: what it is doing, and whether it has hung."""

import time
from enum import Enum, auto
from typing import Any

import ray

from echelab.platform.run import Run, search_seed

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_GRACE = 10.0  # seconds beyond one and a half budgets
_SECONDS_PER_ARC = 3e-7  # allowed for setting up a large instance
_STALL = 60.0  # seconds with no new iteration, on a budget of iterations
_PING = 5.0
_LOADING = 900.0


class Phase(Enum):
    STARTING = auto()
    IDLE = auto()
    PREPARING = auto()
    SOLVING = auto()


def worker_class() -> Any:
    """The class is local, so that it travels by value and runs whatever echelab a node has, or lacks."""

    class EchelabWorker:
        @staticmethod
        def code() -> str | None:
            import hashlib
            import importlib.util
            from pathlib import Path

            spec = importlib.util.find_spec("echelab")
            if spec is None or spec.origin is None:
                return None
            sources = (path.read_bytes() for path in sorted(Path(spec.origin).parent.rglob("*.py")))
            return hashlib.sha256(b"\0".join(sources).replace(b"\r\n", b"\n")).hexdigest()

        def introduce(self) -> tuple[str, str, str | None, int | None]:
            import os
            import socket

            node_id = ray.get_runtime_context().get_node_id()
            allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
            return node_id, f"{socket.gethostname()}/{node_id[:8]}", self.code(), allowed

        def call(self, method: str, *arguments: Any) -> Any:
            import signal

            from echelab.platform.worker import Worker

            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])  # or no program of a solver's could be ended
            if not hasattr(self, "worker"):
                self.worker = Worker()
            return getattr(self.worker, method)(*arguments)

    return EchelabWorker


def remote(plain_class: Any) -> Any:
    """The second thread only answers how far a run has come."""
    options: dict[str, Any] = {
        "num_cpus": 1,
        "max_concurrency": 2,
        "enable_task_events": False,
        "runtime_env": {"env_vars": _ONE_THREAD},
    }
    return ray.remote(**options)(plain_class)


class Actor:
    _ping: Any  # an unanswered question for the count of signs of life
    _signs: int

    def __init__(self, remote_class: Any, avoided_nodes: list[str]) -> None:
        options = {"label_selector": {"ray.io/node-id": f"!in({','.join(avoided_nodes)})"}} if avoided_nodes else {}
        self.handle = remote_class.options(**options).remote()
        self.node_id = self.node = ""
        self.runs: list[Run] = []  # replicas, which differ only in their seeds
        self.quick = False  # whether its last runs took less time than sending them
        self.prepared: set[tuple[str, str, frozenset[str]]] = set()
        self._enter(Phase.STARTING, self.handle.introduce.remote())

    @property
    def age(self) -> float:
        """Seconds in this phase, or since the last sign of progress."""
        return time.monotonic() - self._since

    @property
    def has_replied(self) -> bool:
        return bool(ray.wait([self.reply], timeout=0)[0])

    def begin(self, runs: list[Run], instance: Any) -> None:
        """Load the runs' solver if need be; else solve. Compiling thus never counts against a budget."""
        self.runs, solver, budget, start = runs, runs[0].solver, runs[0].budget, runs[0].start
        seeds = [search_seed(run.seed, run.stage, run.instance_key) for run in runs]
        if (needs := (solver.name, solver.code, runs[0].features)) in self.prepared:
            self._enter(Phase.SOLVING, self.handle.call.remote("execute", instance, solver, seeds, budget, start))
        else:
            self._enter(Phase.PREPARING, self.handle.call.remote("prepare", solver, runs[0].features))
            self.prepared.add(needs)

    def rest(self) -> None:
        self.runs = []
        self._enter(Phase.IDLE, None)

    def kill(self) -> None:
        ray.kill(self.handle)  # `ray.cancel` cannot interrupt compiled code

    def hang(self) -> str | None:
        """How the run has hung, if it has. Call it about once a second."""
        if not self.runs:
            return None
        if self.phase == Phase.PREPARING:
            return f"the solver did not load within {_LOADING:.0f} s" if self.age > _LOADING else None
        setup, budget = _SECONDS_PER_ARC * self.runs[0].nodes ** 2, self.runs[0].budget.seconds
        if budget is not None:
            late = self.age > 1.5 * budget + _GRACE + setup
            return (
                f"the solver hung: it was stopped after {self.age:.0f} s on a budget of {budget:g} s" if late else None
            )
        self._watch_life()
        return f"the solver hung: no new iteration for {self.age:.0f} s" if self.age > _STALL + setup else None

    def _watch_life(self) -> None:
        if self._ping is not None and ray.wait([self._ping], timeout=0)[0]:
            try:
                signs = ray.get(self._ping)
            except ray.exceptions.RayError:  # the run's own reply will say why
                return
            if signs > self._signs:
                self._signs, self._since = signs, time.monotonic()
            self._ping = None
        if self._ping is None and self.age > _PING:
            self._ping = self.handle.call.remote("signs_of_life")

    def _enter(self, phase: Phase, reply: Any) -> None:
        self.phase, self.reply, self._since = phase, reply, time.monotonic()
        self._ping, self._signs = None, 0
