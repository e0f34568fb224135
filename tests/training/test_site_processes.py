"""`SiteVecEnv`'s processes give the same results, report their errors, and stop on Ctrl-C."""

import os
import signal
import subprocess
import time
from contextlib import closing, suppress

import numpy as np
import psutil
import pytest

from decouplegym.data import InputError, SolveError
from decouplegym.training import SiteVecEnv
from support import COMMAND

pytestmark = pytest.mark.slow


def two_days(env):
    env.seed(3)
    rng = np.random.default_rng(0)
    seen = [env.reset().ravel()]
    for _ in range(48):
        observations, rewards, _, _ = env.step(rng.uniform(-1, 1, (env.num_envs, 1)))
        seen += [observations.ravel(), rewards]
    return np.concatenate(seen)


def test_a_days_process_plays_as_this_one_and_explains_its_failures():
    with closing(SiteVecEnv("demo", parallel_days=1, processes=True)) as env:
        assert np.array_equal(two_days(env), two_days(SiteVecEnv("demo", parallel_days=1)))
        with pytest.raises(InputError, match="NaN"):
            env.step(np.full((4, 1), np.nan))

        (worker,) = env._days.processes
        worker.kill()
        worker.join()
        with pytest.raises(SolveError, match="worker process died"):
            env.step(np.zeros((4, 1)))


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_days_process_leaves_ctrl_c_to_its_parent_and_ends_in_mid_step():
    # A child inherits an ignored signal, as in a background job, which would hide the fault.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        env = SiteVecEnv("demo", parallel_days=1, processes=True)
    finally:
        signal.signal(signal.SIGINT, before)
    (worker,) = env._days.processes
    env.reset()
    os.kill(worker.pid, signal.SIGINT)
    env.step(np.zeros((4, 1)))

    env.step_async(np.zeros((4, 1)))
    env._days.remotes[0].recv()  # the reply is taken, and Ctrl-C then cuts the step short
    env.close()
    assert not worker.is_alive()


def wait_until(condition):
    """The limit only turns a hang into a failure."""
    deadline = time.monotonic() + 400
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_stops_ppo_and_leaves_no_process(tmp_path):
    # A round is 4 days, and the run would not end by itself.
    flags = "--algo ppo --workers 2 --episodes 400000 --rounds 100000 --out run"
    checkpoint = tmp_path / "run" / "checkpoint.safetensors"
    with (tmp_path / "stderr").open("w") as stderr:
        run = subprocess.Popen(
            [*COMMAND, "train", *flags.split()],
            cwd=tmp_path,
            stdout=subprocess.DEVNULL,
            stderr=stderr,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        wait_until(lambda: checkpoint.exists() or run.poll() is not None)
        assert run.poll() is None, (tmp_path / "stderr").read_text()
        children = psutil.Process(run.pid).children(recursive=True)
        assert sum("spawn_main" in " ".join(child.cmdline()) for child in children) == 4
        os.killpg(run.pid, signal.SIGINT)  # as a terminal does
        wait_until(lambda: run.poll() is not None and all(map(has_ended, children)))
    finally:
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    message = (tmp_path / "stderr").read_text()
    assert run.returncode == 130, message
    assert "the same command resumes" in message
    assert "Traceback" not in message
