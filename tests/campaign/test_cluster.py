"""A real Dask cluster on loopback, started and stopped by the test."""

import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from distributed import LocalCluster
from drives import HELD, ROAD, write_trace

from rssdpsd._campaign import cluster as connecting
from rssdpsd._cli import main

LOOPBACK = "127.0.0.1"


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler, and a function that starts a worker process in a folder of its own."""
    workers = []
    with LocalCluster(
        n_workers=0,
        host=LOOPBACK,
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
    ) as local:

        def start_worker():
            folder = tmp_path / f"worker{len(workers)}"
            folder.mkdir()
            command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
            command += ["--host", LOOPBACK, "--nthreads", "1", "--no-nanny", "--no-dashboard"]
            command += ["--dashboard-address", f"{LOOPBACK}:0", "--local-directory", str(folder)]
            workers.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            return workers[-1]

        try:
            yield local, start_worker
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_table(cluster, tmp_path, monkeypatch):
    local, start_worker = cluster
    monkeypatch.chdir(tmp_path)
    ROAD.save("road.toml")
    files = [write_trace(f"{k}.csv", k, seed=k) for k in range(1, 9)]
    Path("3.csv").write_text("spoilt")
    command = [
        "fit",
        *files,
        "--scene",
        "road.toml",
        *(f"--fixed={k}={v}" for k, v in HELD.items()),
    ]
    assert main([*command, "-o", "local.csv", "--workers", "1"]) == 0

    doomed, table, rows_at_loss = start_worker(), Path("cluster.csv"), []

    def rows():
        return table.read_text().count("\n") - 1 if table.exists() else 0

    def lose_the_worker():
        wait_until(
            lambda: rows() > 0 and any(w.processing for w in local.scheduler.workers.values())
        )
        doomed.kill()
        doomed.wait()
        rows_at_loss.append(rows())
        start_worker()

    saboteur = threading.Thread(target=lose_the_worker)
    saboteur.start()
    assert main([*command, "-o", str(table), "--scheduler", local.scheduler_address]) == 0
    saboteur.join()
    assert 0 < rows_at_loss[0] < len(files)
    assert table.read_bytes() == Path("local.csv").read_bytes()


def test_an_address_that_is_no_schedulers_gets_one_line(cluster, tmp_path, monkeypatch, capsys):
    local, start_worker = cluster
    start_worker()
    monkeypatch.chdir(tmp_path)
    command = ["fit", write_trace("a.csv", 1, seed=1), "--scene", "rural", "--scheduler"]

    def refusal(address):
        assert main([*command, address]) == 2
        [line] = capsys.readouterr().err.splitlines()
        return line

    scheduler = local.scheduler_address.removeprefix("tcp://")
    assert "dashboard" in refusal(f"http://{scheduler}")
    assert "certificates" in refusal(f"tls://{scheduler}")
    wait_until(lambda: local.scheduler.workers)
    assert "a Dask worker" in refusal(next(iter(local.scheduler.workers)))

    monkeypatch.setattr(connecting, "_CONNECTION_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{silent.getsockname()[1]}"
        assert "Scheduler at" in refusal(address)
        silent.listen()
        assert "Scheduler at" in refusal(address)
    dashboard = local.scheduler.http_server.port
    assert "Scheduler at" in refusal(f"tcp://{LOOPBACK}:{dashboard}")
