"""One seed gives one result, wherever the work runs."""

import json
import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

from amsproof import claims, simulate
from amsproof.cli import main

JOB = {"n": 1000, "k": 10, "a": 20, "runs": 3000, "rng": 1}


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as executor:
        yield executor


def test_verify_in_processes(pool):
    alone, shared = (claims.verify("corrector", executor=each) for each in (None, pool))
    assert [result.printed for result in alone.values()] == [
        result.printed for result in shared.values()
    ]


def test_a_workers_error_comes_back_with_its_cause(pool):
    with pytest.raises(TypeError) as caught:
        simulate.ams(5, 2, sampler=pow, threshold=1, executor=pool)
    assert "pow" in str(caught.value)
    assert "from_sampler" in str(caught.value.__cause__)


def test_dask_and_jobs_with_a_worker_killed(capsys):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(done, total):
            if victims and total / 10 < done < total / 2:
                os.kill(victims.pop(), signal.SIGKILL)

        shared = simulate.ams(**JOB, executor=client.get_executor(pure=False), progress=kill_one)
        assert not victims
        assert np.array_equal(shared.count, simulate.ams(**JOB).count)

        line, outputs = "simulate --n 1000 --k 10 --a 20 --runs 200 --seed 1 --json", []
        for flags in ("", "--jobs 2", f"--scheduler {cluster.scheduler_address}"):
            assert main(f"{line} {flags}".split()) == 0
            outputs.append(json.loads(capsys.readouterr().out))
    assert outputs[0] == outputs[1] == outputs[2]
