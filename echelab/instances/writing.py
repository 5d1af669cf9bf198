"""Write an instance."""

from pathlib import Path

from echelab._base.files import write_atomically
from echelab.model.instance import Instance
from echelab.model.solution import format_json


def write_instance(instance: Instance, path: Path) -> None:
    write_atomically(path, format_json(instance.to_dict()))
