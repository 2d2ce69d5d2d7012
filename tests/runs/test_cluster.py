"""A real scheduler and two workers, each a process of its own on loopback."""

import json
import socket
import subprocess
import sys
import time
from dataclasses import replace

import builders
import pytest

from windlattice import InputError, optimize
from windlattice.runs.execution import workers

CASE = builders.case(n_turbines=20, wake="jensen")


@pytest.fixture
def distributed():
    return pytest.importorskip("distributed", reason="the cluster extra is not installed")


@pytest.fixture
def cluster(distributed, tmp_path):
    processes = []

    def dask(*arguments):
        folder = tmp_path / f"disk-{len(processes)}"
        folder.mkdir()
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        processes.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    try:
        announcement = tmp_path / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", str(announcement))
        while not (announcement.exists() and announcement.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(announcement.read_text())["address"]
        for _ in range(2):
            dask("worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_result_even_if_a_worker_dies(cluster, cli):
    client, (victim, survivor) = cluster
    arguments = ("optimize", "borssele", "-n", 12, "--method", "paper", "--delta-theta", 10, "--n-theta", 1, "--json")
    remote = cli(*arguments, "--scheduler", client.scheduler.address, "--out", "remote")
    assert remote.json["turbines"] == cli(*arguments).json["turbines"]

    result = optimize(
        CASE, effort="quick", scheduler=client, progress=lambda now: victim.kill() if now.done > 0.2 else None
    )
    assert victim.poll() is not None and survivor.poll() is None
    assert result.layout.positions_m.tolist() == optimize(CASE, effort="quick").layout.positions_m.tolist()
    in_rows = builders.case(pattern="rows", n_substations=1)
    for case in (in_rows, replace(CASE, keep=result.layout, n_turbines=24)):
        there, here = (optimize(case, effort="quick", scheduler=scheduler) for scheduler in (client, None))
        assert there.layout.positions_m.tolist() == here.layout.positions_m.tolist()
    assert client.status == "running"


def test_a_scheduler_that_is_not_there(distributed, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT_S", 1)
    with socket.socket() as ours, pytest.raises(InputError, match="No Dask scheduler answers"):
        ours.bind(("127.0.0.1", 0))
        optimize(CASE, effort="quick", scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
