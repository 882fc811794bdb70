import contextlib
import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from pyvjj.errors import InputError, MissingDataError, ParseError, PyvjjWarning, ToolError
from pyvjj.support import clusters
from pyvjj.support.clusters import connect
from pyvjj.support.parallel import map_chunks

distributed = pytest.importorskip("distributed")

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """With no worker yet."""
    monkeypatch.setattr(clusters, "_POLL_SECONDS", 0.05)
    options = {"processes": False, "protocol": "tcp://", "threads_per_worker": 1, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=0, **options, **LOOPBACK) as cluster:
        yield cluster


def test_no_workers_is_said_and_then_is_an_error(cluster, monkeypatch):
    monkeypatch.setenv("PYVJJ_WORKER_WAIT", "0.2")
    with connect(cluster.scheduler_address) as client:
        with pytest.warns(PyvjjWarning, match="no workers: waiting"), pytest.raises(ToolError, match="dask worker"):
            list(map_chunks(abs, [-1], client=client))
        monkeypatch.setenv("PYVJJ_WORKER_WAIT", "long")
        with pytest.raises(InputError, match="number of seconds"):
            list(map_chunks(abs, [-1], client=client))


def test_a_late_worker_and_a_slow_chunk_are_waited_for(cluster):
    threading.Timer(0.3, cluster.scale, [1]).start()
    with connect(cluster.scheduler_address) as client, pytest.warns(PyvjjWarning, match="no workers"):
        assert list(map_chunks(lambda n: time.sleep(0.2) or -n, [1, 2], client=client)) == [-1, -2]


def test_a_workers_error_says_so(cluster):
    def fail(error):
        raise error

    cluster.scale(1)
    cluster.wait_for_workers(1)
    with connect(cluster.scheduler_address) as client:
        with pytest.raises(MissingDataError, match=r"^on the Dask worker tcp://127.0.0.1:\d+: no folder$"):
            list(map_chunks(fail, [MissingDataError("no folder")], client=client))
        with pytest.raises(ParseError, match=r"Dask worker.*file, line 3: no good"):
            list(map_chunks(fail, [ParseError("no good", "file", 3)], client=client))
        with pytest.raises(KeyError, match="Dask worker"):
            list(map_chunks(fail, [KeyError(1)], client=client))
    # In a command, any error becomes a message: also a timeout of the function's own.
    with pytest.raises(ToolError, match=r"worker \S+ TimeoutError: late"), connect(cluster.scheduler_address) as client:
        list(map_chunks(fail, [TimeoutError("late")], client=client))


def test_a_scheduler_that_closes_during_a_run(cluster):
    with pytest.raises(ToolError, match="was lost"), connect(cluster.scheduler_address) as client:
        threading.Timer(0.3, cluster.close).start()
        with pytest.warns(PyvjjWarning, match="no workers"):
            list(map_chunks(abs, range(9), client=client))


def test_a_lost_scheduler_is_one_line(tmp_path):
    def python(*arguments):
        process = subprocess.Popen([sys.executable, "-m", *map(str, arguments)], stderr=subprocess.PIPE, text=True)
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    file, point = tmp_path / "scheduler.json", Path(__file__).parents[2] / "examples" / "point.json"
    with contextlib.ExitStack() as stack:
        places = ["--host", "127.0.0.1", "--port", 0, "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        scheduler = python("distributed.cli.dask_scheduler", *places, "--scheduler-file", file)
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        run = python("pyvjj", "hard", "u g -> g d e+ ve", "--point", point, "--mu", 63, "--scheduler", address)
        assert "has no workers" in run.stderr.readline()
        scheduler.kill()
        assert run.stderr.read() == f"error: the connection to the Dask scheduler at {address} was lost\n"
        assert run.wait() == 2
