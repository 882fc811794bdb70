import os
import signal
import socket
import threading

import numpy as np
import pytest

from pyvjj.amplitudes.evaluation.hard_functions import hard_function
from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.errors import ToolError
from pyvjj.support.clusters import connect

distributed = pytest.importorskip("distributed")

CHANNEL = "u s -> s d e+ ve"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    folder = str(tmp_path_factory.mktemp("dask"))
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=folder, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_results_are_complete_and_the_same_when_a_worker_is_killed(client):
    momenta = generate_points(CHANNEL, 2000)
    expected = hard_function(CHANNEL, momenta, mu=63, rescue=False)
    workers, killed, done = client.run(os.getpid), [], threading.Event()

    def kill_a_busy_worker():
        while not killed and not done.wait(0.005):
            for address in [address for address, tasks in client.processing().items() if tasks][:1]:
                os.kill(workers[address], signal.SIGKILL)
                killed.append(address)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    try:
        result = hard_function(CHANNEL, momenta, mu=63, rescue=False, client=client)
    finally:
        done.set()
        killer.join()
    assert killed and killed[0] not in client.nthreads()
    for order, values in expected.coefficients.items():
        assert np.array_equal(result.coefficients[order], values)
    assert np.array_equal(result.error, expected.error)


def test_the_command_uses_the_scheduler(client, cli, tmp_path):
    np.save(tmp_path / "events.npy", generate_points(CHANNEL, 300))
    arguments = ("hard", CHANNEL, "--point", tmp_path / "events.npy", "--mu", 63, "--json")
    with distributed.get_task_stream(client) as stream:
        remote = cli(*arguments, "--scheduler", client.scheduler.address)
    assert remote.json == cli(*arguments).json
    assert len(stream.data) == 2


def test_an_absent_scheduler_is_a_plain_error():
    with socket.socket() as ours:  # bound, so that nobody else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ToolError, match="cannot reach"), connect(address, time_limit=0.3):
            pass
