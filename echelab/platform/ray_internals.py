"""The private names of Ray that echelab needs, each with its reason. They are why Ray is held to one minor version."""

from contextlib import AbstractContextManager, suppress
from typing import Any
from unittest import mock

import psutil


def patched_constants(**constants: Any) -> AbstractContextManager[Any]:
    """Ray read these from the environment when it was imported, which may have been long ago."""
    from ray._private import ray_constants

    return mock.patch.multiple(ray_constants, **constants)


def without_sigterm_handler() -> AbstractContextManager[Any]:
    """`ray.init` has no option to leave SIGTERM alone."""
    return mock.patch("ray._private.utils.set_sigterm_handler")


def read_authentication_again() -> None:
    """Ray remembers the first mode and token that the environment had, also after `ray.shutdown`."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


def container_cores() -> int:
    """Nothing public counts a container's cores before Ray has started."""
    from ray._private.utils import get_num_cpus

    return max(1, int(get_num_cpus(override_docker_cpu_warning=True)))


def free_cores_by_node() -> dict[str, float]:
    """The public `ray.available_resources` gives only the sum over all nodes."""
    from ray._private.state import available_resources_per_node

    return {node_id: each.get("CPU", 0) for node_id, each in available_resources_per_node().items()}


def end_embedded() -> None:
    """Ray would ask each of its processes to end, and wait in vain, since they do not listen."""
    import ray

    below: list[psutil.Process] = []
    if node := ray._private.worker._global_node:
        for info in (info for infos in node.all_processes.values() for info in infos):
            with suppress(psutil.Error):
                below += psutil.Process(info.process.pid).children(recursive=True)
        kill = node.kill_all_processes
        node.kill_all_processes = lambda **options: kill(**options | {"allow_graceful": False})
    ray.shutdown(wait_for_processes=True)
    for process in below:
        with suppress(psutil.Error):
            process.kill()
