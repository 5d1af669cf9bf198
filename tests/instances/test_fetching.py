"""Against a local server."""

import hashlib
import http.server
import socket
import threading
from types import SimpleNamespace

import pytest
from support.commands import echelab, write_spec

from echelab.cities import catalogue, fetching

BODY = b"1,50,1,0\n2,2,20,1,0\n0,0  3,4\n3,8,4  6,8,5\n"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """Answers each path with `files[path]`, after first playing through the `faults`."""
    state = SimpleNamespace(files={}, faults=[], requests=0, folder=tmp_path / "data")

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            fault, body = state.faults.pop(0) if state.faults else None, state.files.get(self.path)
            if fault == "busy" or body is None:
                return self.send_error(503 if fault else 404)
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write({"cut": body[:5], "wrong": body[::-1]}.get(fault, body))

        def log_message(self, *_):
            pass

    monkeypatch.setenv("ECHELAB_DATA", str(state.folder))
    monkeypatch.setenv("ECHELAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(fetching, "_PAUSES", (0, 0, 0))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        state.fetch = lambda name: echelab(
            "instances", "fetch", name, "--mirror", f"http://127.0.0.1:{server.server_port}"
        )
        yield state
        server.shutdown()


@pytest.fixture
def one_file(mirror, monkeypatch):
    source = catalogue.Download("own/a.dat", "some/one", "abc", "x/a.dat", hashlib.sha256(BODY).hexdigest())
    for module in (catalogue, fetching):
        monkeypatch.setattr(module, "sources", lambda: [source])
    mirror.files["/some/one/abc/x/a.dat"] = BODY
    return mirror.folder / "own" / "a.dat"


def test_it_retries_and_then_needs_no_request(mirror, one_file):
    mirror.faults = ["busy", "cut", "wrong"]
    assert mirror.fetch("own").status == 0 and one_file.read_bytes() == BODY
    assert "0 files fetched and 1 already there" in mirror.fetch("own").out and mirror.requests == 4


@pytest.mark.parametrize("fault", ["busy", "cut", "wrong"])
def test_a_failure_leaves_no_file(mirror, one_file, fault):
    mirror.faults = [fault] * 4
    done = mirror.fetch("own")
    assert done.status == 1 and "own/a.dat" in done.err and not mirror.folder.exists()


def test_an_edited_file_is_replaced_but_not_lost(mirror, one_file, tmp_path):
    mirror.fetch("own")
    one_file.write_text("mine")
    assert "Your version is now" in mirror.fetch("own").err and one_file.read_bytes() == BODY
    assert [path.read_text() for path in tmp_path.glob("cache/replaced/*/a.dat")] == ["mine"]


def test_a_host_that_is_down(one_file):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        done = echelab("instances", "fetch", "own", "--mirror", f"http://127.0.0.1:{closed.getsockname()[1]}")
    assert done.status == 1 and "cannot be reached" in done.err


def test_real_sources_match_their_hashes_and_the_green_set_is_rebuilt(benchmarks, mirror):
    for source in catalogue.sources():
        mirror.files[f"/{source.repository}/{source.commit}/{source.path}"] = (benchmarks / source.file).read_bytes()
    assert mirror.fetch("g-2e-clrp").status == mirror.fetch("e2evrp").status == mirror.fetch("evrp").status == 0
    listed = echelab("instances", "list").out
    assert "26/26" in listed and "18/18" in listed and "120/120" in listed and " 0/54" in listed


def test_a_spec_says_how_to_get_missing_benchmarks(mirror, tmp_path):
    spec = write_spec(tmp_path, instances=[{"benchmarks": "e2evrp/set5/*"}])
    done = echelab("run", spec, "--workspace", tmp_path / "runs")
    assert done.status == 2 and done.err.endswith("echelab instances fetch e2evrp/set5\n")
