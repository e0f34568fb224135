"""Jobs on Dask, with real schedulers and workers on loopback."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import cloudpickle
import distributed
import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import GridCtrl, PlanShare, opt_dist
from decouplegym.data import InputError
from decouplegym.eval import evaluate
from decouplegym.jobs import Runner
from support import COMMAND

pytestmark = pytest.mark.slow

cloudpickle.register_pickle_by_value(sys.modules[__name__])

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def running(words, **options):
    process = subprocess.Popen(words, **{"stderr": subprocess.DEVNULL} | options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def worker_process(address, folder, threads):
    words = ["worker", address, "--no-nanny", "--nthreads", str(threads), *ON_LOOPBACK]
    return running([sys.executable, "-m", "dask", *words, "--local-directory", str(folder)])


@pytest.fixture
def scheduler():
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    ) as cluster:
        yield cluster


def test_the_numbers_are_the_same_even_when_a_worker_is_killed(demo, scheduler, tmp_path, wait_for):
    address = scheduler.scheduler_address
    with worker_process(address, tmp_path, 2) as doomed, worker_process(address, tmp_path, 2):
        wait_for(lambda: len(scheduler.scheduler.workers) == 2)
        doomed_pid = doomed.pid

        class Deadly(PlanShare):
            def plan(self, view):
                if os.getpid() == doomed_pid:
                    os.kill(doomed_pid, signal.SIGKILL)
                return super().plan(view)

        with Runner(scheduler=address, cache=False) as runner:
            shared = opt_dist(demo, 0.3, "test", runner=runner)
            remote = evaluate({"plan": Deadly(), "best": GridCtrl()}, runner=runner)
        assert doomed.wait() == -signal.SIGKILL
    local = evaluate({"plan": Deadly(), "best": GridCtrl()})
    pd.testing.assert_frame_equal(remote.days, local.days, check_exact=True)
    assert np.array_equal(shared.energy_mwh, opt_dist(demo, 0.3, "test").energy_mwh)


class TwoArguments(Exception):
    def __init__(self, site, level):
        super().__init__(f"site {site} is at {level}")


def third_job_acts(scenario, folder, number, act):
    """The third job to start fails or stalls. Later ones stall, until the file `go` exists."""
    place = len(list(Path(folder).glob("started-*")))
    Path(folder, f"started-{number}").touch()
    if place == 2 and act == "raise":
        raise TwoArguments("DC1", 3)  # the line to be shown
    while place >= 2 and not Path(folder, "go").exists():
        time.sleep(0.02)
    return {"number": np.array(number)}


@pytest.fixture
def interruptible():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_an_error_and_ctrl_c_cancel_the_queue_and_keep_the_finished(
    demo, scheduler, tmp_path, wait_for, caplog, interruptible
):
    address = scheduler.scheduler_address

    def stop_a_run(act, expected):
        folder = tmp_path / act
        folder.mkdir()
        jobs = [{"folder": str(folder), "number": number, "act": act} for number in range(30)]
        with pytest.raises(expected) as raised, Runner(scheduler=address) as runner:
            if act == "stall":
                threading.Thread(target=press_ctrl_c, args=(runner,), daemon=True).start()
            runner(third_job_acts, demo, jobs, "")
        wait_for(lambda: not scheduler.scheduler.tasks)
        (folder / "go").touch()
        assert len(list(folder.glob("started-*"))) <= 4
        with Runner(scheduler=address) as runner:
            runner(third_job_acts, demo, jobs, "")
        assert (runner.reused, runner.computed) == (2, 28)
        return raised.value

    def press_ctrl_c(runner):
        wait_for(lambda: runner.computed == 2)
        os.kill(os.getpid(), signal.SIGINT)

    with worker_process(address, tmp_path, 1):
        wait_for(lambda: scheduler.scheduler.workers)
        error = stop_a_run("raise", TwoArguments)
        stop_a_run("stall", KeyboardInterrupt)
    assert str(error) == "site DC1 is at 3"
    assert "the line to be shown" in str(error.__cause__)
    assert "no workers" not in caplog.text


def test_a_scheduler_with_no_workers_and_then_a_lost_one_get_a_line_each(tmp_path, wait_for):
    contact = tmp_path / "scheduler.json"
    words = ["scheduler", "--port", "0", *ON_LOOPBACK, "--scheduler-file", str(contact)]
    with running([sys.executable, "-m", "dask", *words]) as scheduler:
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        log = tmp_path / "stderr"
        with (
            log.open("w") as stderr,
            running([*COMMAND, "eval", "--scheduler", address], cwd=tmp_path, stderr=stderr) as run,
        ):
            wait_for(lambda: "no workers" in log.read_text())
            scheduler.kill()
            wait_for(lambda: run.poll() is not None)
    _, no_workers, lost = log.read_text().splitlines()
    assert f"`dask worker {address}`" in no_workers
    assert lost.startswith(f"Error: lost the Dask scheduler at {address}")
    assert "the same command resumes" in lost
    assert run.returncode == 1


def test_a_bad_address_shows_on_entering():
    with (
        pytest.raises(InputError, match="no Dask scheduler answers"),
        Runner(scheduler="tcp://127.0.0.1:port"),
    ):
        pass
