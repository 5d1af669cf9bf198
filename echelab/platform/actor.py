"""One Ray actor, as the driver sees it."""

import time
from enum import Enum, auto
from typing import Any

import ray

from echelab.platform.run import Run, search_seed

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
USUAL_PRIORITY = {"RAY_worker_niceness": "0"}  # at Ray's own, any other process on the node would starve a worker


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

        def introduce(self) -> tuple[str, str, int, str | None]:
            import os
            import socket

            node_id = ray.get_runtime_context().get_node_id()
            return node_id, f"{socket.gethostname()}/{node_id[:8]}", os.getpid(), self.code()

        def call(self, method: str, *arguments: Any) -> tuple[Any, float]:
            """The worker's answer, and the seconds of a core that it has had until then."""
            import signal

            from echelab.platform.worker import Worker

            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])  # or no program of a solver's could be ended
            if not hasattr(self, "worker"):
                self.worker = Worker()
            return getattr(self.worker, method)(*arguments), self.worker.core_time()

    return EchelabWorker


def remote(plain_class: Any) -> Any:
    """The second thread is for the watchdog."""
    options: dict[str, Any] = {
        "num_cpus": 1,
        "max_concurrency": 2,
        "enable_task_events": False,
        "runtime_env": {"env_vars": _ONE_THREAD | USUAL_PRIORITY},
    }
    return ray.remote(**options)(plain_class)


class Actor:
    def __init__(self, remote_class: Any, avoided_nodes: list[str]) -> None:
        options = {"label_selector": {"ray.io/node-id": f"!in({','.join(avoided_nodes)})"}} if avoided_nodes else {}
        self.handle = remote_class.options(**options).remote()
        self.node_id = self.node = ""
        self.pid, self.used = 0, 0.0  # the seconds of a core that it had had at its last reply
        self.runs: list[Run] = []  # replicas, which differ only in their seeds
        self.quick = False  # whether its last runs took less time than sending them
        self.prepared: set[tuple[str, str, frozenset[str]]] = set()
        self._enter(Phase.STARTING, self.handle.introduce.remote())

    @property
    def age(self) -> float:
        """Seconds in this phase."""
        return time.monotonic() - self.since

    @property
    def has_replied(self) -> bool:
        return bool(ray.wait([self.reply], timeout=0)[0])

    def begin(self, runs: list[Run], instance: Any) -> None:
        """Load the runs' solver if need be; else solve. Compiling thus never counts against a budget."""
        self.runs, solver, budget, start = runs, runs[0].solver, runs[0].budget, runs[0].start
        seeds = [search_seed(run.seed, run.stage, run.instance_key) for run in runs]
        if (needs := (solver.name, solver.code, runs[0].features)) in self.prepared:
            self._enter(
                Phase.SOLVING,
                self.handle.call.remote("execute", instance, solver, seeds, budget, start, runs[0].script),
            )
        else:
            self._enter(Phase.PREPARING, self.handle.call.remote("prepare", solver, runs[0].features))
            self.prepared.add(needs)

    def rest(self) -> None:
        self.runs = []
        self._enter(Phase.IDLE, None)

    def kill(self) -> None:
        ray.kill(self.handle)  # `ray.cancel` cannot interrupt compiled code

    def _enter(self, phase: Phase, reply: Any) -> None:
        self.phase, self.reply, self.since = phase, reply, time.monotonic()
