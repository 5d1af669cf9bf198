"""Download the public benchmarks from pinned commits on GitHub."""

import hashlib
import http.client
import logging
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from echelab._base.errors import EchelabError, InputError
from echelab._base.files import cache_folder, data_folder, write_atomically
from echelab._base.json_text import format_json
from echelab._base.text import MOST_BYTES
from echelab.cities import green
from echelab.cities.catalogue import Download, files_of, sources
from echelab.inputs.reading import read
from echelab.model.instance import native

HOST = "https://raw.githubusercontent.com"
_PAUSES = (0.5, 1.0, 2.0)  # seconds before each retry
_TIMEOUT = 30.0
_log = logging.getLogger("echelab")


def fetch(selection: str | None, mirror: str | None) -> tuple[int, int]:
    """Get the missing or changed files of a set, or of all. Return how many were written, and of how many."""
    host = (mirror or HOST).rstrip("/")
    if not host.startswith(("http://", "https://")):
        raise InputError(f"the mirror '{mirror}' should start with http:// or https://")
    files = set(files_of(selection))
    rebuilt = {file for file in files if file.startswith(green.SET)}
    files |= set(green.BASES if rebuilt else ())
    missing = [source for source in sources() if source.file in files and not _is_intact(source)]
    if unsourced := {source.file for source in missing if not source.repository}:
        cause = f"{min(unsourced)} and its like have no public copy in this form: put yours in {data_folder()}"
        if selection is not None:
            raise InputError(cause)
        _log.warning("%s.", cause)
        files, missing = files - unsourced, [source for source in missing if source.repository]
    if missing:
        _log.info("Downloading %d files to %s", len(missing), data_folder())
    pool = ThreadPoolExecutor(4)
    try:
        failures = [failure for failure in pool.map(lambda source: _download(source, host), missing) if failure]
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise EchelabError(f"{len(failures)} of {len(missing)} files were not downloaded; the first is {failures[0]}")
    return len(missing) + (sum(_rebuild(rebuilt)) if rebuilt else 0), len(files)


def _is_intact(source: Download) -> bool:
    path = data_folder() / source.file
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == source.sha256


def _download(source: Download, host: str) -> str | None:
    """Return the cause if this one file fails. A host that cannot be reached ends the whole fetch."""
    url = f"{host}/{source.repository}/{source.commit}/{urllib.parse.quote(source.path)}"
    for pause in (*_PAUSES, None):
        try:
            with urllib.request.urlopen(url, timeout=_TIMEOUT) as response:
                data = response.read(MOST_BYTES)
            if hashlib.sha256(data).hexdigest() == source.sha256:
                write_atomically(_vacated(data_folder() / source.file), data)
                return None
            cause = "its SHA-256 is not the expected one"
        except urllib.error.HTTPError as error:
            cause = f"the server answered {error.code}"
            if error.code == http.HTTPStatus.NOT_FOUND:
                break
        except urllib.error.URLError as error:
            if pause is None:
                raise EchelabError(f"{host} cannot be reached ({error.reason}); --mirror names another host") from None
        except (OSError, http.client.HTTPException) as error:
            cause = f"the connection broke ({error})"
        time.sleep(pause or 0)
    return f"{source.file}: {cause}"


def _rebuild(files: set[str]) -> Iterator[bool]:
    for instance in green.rebuild(data_folder()):
        path, intact = data_folder() / green.SET / f"{instance.name}.json", False
        with suppress(InputError):
            intact = read(path) == instance
        if not intact and f"{green.SET}/{path.name}" in files:
            write_atomically(_vacated(path), format_json(native(instance)))
            yield True


def _vacated(path: Path) -> Path:
    """A file that the user has edited is kept, where no glob over the benchmarks finds it."""
    if path.is_file():
        content = path.read_bytes()
        kept = cache_folder() / "replaced" / hashlib.sha256(content).hexdigest()[:8] / path.name
        write_atomically(kept, content)
        _log.warning("%s differed from its source. Your version is now %s", path, kept)
    return path
