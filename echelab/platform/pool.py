"""Long-lived Ray actors, one per core, that take runs from the driver."""

import functools
from collections import deque
from typing import Any

import ray
from ray.exceptions import RayError

from echelab.platform.actor import Actor, Phase, remote_worker
from echelab.platform.records import Record
from echelab.platform.run import Run
from echelab.platform.workspace import Workspace


class Pool:
    def __init__(self, workspace: Workspace, workers: int | None) -> None:
        self._workers = workers
        self._remote_class = remote_worker()
        self._actors: list[Actor] = []
        self._queue: deque[Run] = deque()
        # Nodes share no disk, so instances travel through Ray's object store.
        self._instance = functools.lru_cache(64)(lambda key: ray.put(workspace.instance_json(key)))

    @property
    def size(self) -> int:
        return sum(actor.phase != Phase.STARTING for actor in self._actors)

    @property
    def unfinished(self) -> int:
        return len(self._queue) + sum(actor.run is not None for actor in self._actors)

    def submit(self, run: Run) -> None:
        self._queue.append(run)

    def poll(self, timeout: float) -> list[tuple[Run, Record]]:
        """Keep every actor busy, and return the runs that end within `timeout` seconds."""
        self._resize()
        self._hand_out()
        waiting = {actor.reply: actor for actor in self._actors if actor.reply is not None}
        ready, _ = ray.wait(list(waiting), timeout=timeout)
        finished = [ended for reply in ready if (ended := self._receive(waiting[reply]))]
        self._hand_out()
        return finished

    def close(self) -> None:
        for actor in self._actors:
            actor.kill()

    def _resize(self) -> None:
        wanted = min(self._workers or int(ray.cluster_resources().get("CPU", 0)), self.unfinished)
        self._actors += [Actor(self._remote_class) for _ in range(wanted - len(self._actors))]

    def _hand_out(self) -> None:
        for actor in self._actors:
            if actor.phase == Phase.IDLE and self._queue:
                self._begin(actor, self._queue.popleft())

    def _begin(self, actor: Actor, run: Run) -> None:
        actor.begin(run, self._instance(run.instance_key))

    def _receive(self, actor: Actor) -> tuple[Run, Record] | None:
        run, phase = actor.run, actor.phase
        try:
            answer: Any = ray.get(actor.reply)
        except RayError as error:
            if run is None:
                raise
            actor.kill()
            self._actors.remove(actor)
            return run, {"status": "failed", "message": str(error), "node": actor.node}
        actor.rest()
        if run is None:
            actor.node_id, actor.node = answer
        elif phase == Phase.PREPARING:
            actor.prepared.add(run.solver.key)
            self._begin(actor, run)
        else:
            return run, answer
        return None
