import os
import signal
import subprocess
import sys
import time

import distributed
import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import GridCtrl, PlanShare, even_dist, opt_dist
from decouplegym.data import InputError, SolveError
from decouplegym.eval import Runner, evaluate
from decouplegym.eval.episode import score_day
from support import COMMAND


def job(demo, **changes):
    base = {
        "policy": PlanShare(),
        "day": "demo-0",
        "energy_mwh": even_dist(demo, 0.7),
        "seed": 0,
        "forecast_error": None,
    }
    return base | changes


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_resumes_beside_another_on_the_same_cache(cache, tmp_path, stop):
    def start(out):
        words = [
            "eval",
            "--days",
            "all",
            "--env",
            "real-time",
            "--policy",
            "fixed,mpc",
            "--workers",
            "1",
            "--out",
            out,
        ]
        restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
        return subprocess.Popen(
            [*COMMAND, *words],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            text=True,
            preexec_fn=restore,
        )

    stopped = start("a")
    wait_for(lambda: len(list(cache.rglob("*.npz"))) >= 5)
    stopped.send_signal(stop)
    message, saved = stopped.communicate()[1], len(list(cache.rglob("*.npz")))
    assert stopped.returncode == (130 if stop == signal.SIGINT else -stop)
    assert "Traceback" not in message
    assert not (tmp_path / "a" / "days.csv").exists()

    for run in [start("a"), start("b")]:
        message = run.communicate()[1]
        assert run.returncode == 0, message
        assert not any(f"Policies: {left} of" in message for left in range(81 - saved, 81))
    assert (tmp_path / "a" / "days.csv").read_text() == (tmp_path / "b" / "days.csv").read_text()


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes on loopback."""
    with distributed.LocalCluster(
        0, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as scheduler:
        address = scheduler.scheduler_address
        words = [
            sys.executable,
            "-m",
            "dask",
            "worker",
            address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "2",
        ]
        words += [
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--local-directory",
            str(tmp_path),
        ]
        workers = [subprocess.Popen(words, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_for(lambda: len(scheduler.scheduler.workers) == 2)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_dask_cluster_gives_the_same_numbers_even_when_a_worker_is_killed(
    demo, cluster, tmp_path
):
    address, workers = cluster
    marker, pids = tmp_path / "killed", [worker.pid for worker in workers]

    class Deadly(PlanShare):
        def plan(self, view):
            if os.getpid() == pids[0]:
                marker.touch()
                os.kill(pids[0], signal.SIGKILL)
            return super().plan(view)

    with Runner(scheduler=address, cache=False) as runner:
        shared = opt_dist(demo, 0.3, runner=runner)
        remote = evaluate({"plan": Deadly(), "best": GridCtrl()}, days="all", runner=runner)
    assert marker.exists()
    assert workers[0].wait() == -signal.SIGKILL
    pd.testing.assert_frame_equal(
        remote.days,
        evaluate({"plan": PlanShare(), "best": GridCtrl()}, days="all").days,
        check_exact=True,
    )
    assert np.array_equal(shared.energy_mwh, opt_dist(demo, 0.3).energy_mwh)


def test_a_local_worker_that_dies_is_a_clear_error(demo):
    class Deadly(PlanShare):
        def plan(self, view):
            os._exit(1)

    with pytest.raises(SolveError, match="worker process died"), Runner(2) as runner:
        runner(score_day, demo, [job(demo, policy=Deadly())] * 2, "")


def test_bad_workers_and_addresses():
    with pytest.raises(InputError, match="workers is 0"):
        Runner(0)
    with (
        pytest.raises(InputError, match="no Dask scheduler answers"),
        Runner(scheduler="tcp://127.0.0.1:port"),
    ):
        pass
