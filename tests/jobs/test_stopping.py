"""Ctrl-C and a failed job end a run at once, keep what was finished, and leave no process.

Some jobs here never end, so a run that waited for its jobs would not end either.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import cloudpickle
import numpy as np
import psutil
import pytest

from decouplegym.data import SolveError
from decouplegym.jobs import Runner
from decouplegym.jobs.interrupts import interrupts_held
from support import COMMAND

pytestmark = pytest.mark.slow

cloudpickle.register_pickle_by_value(sys.modules[__name__])

# Each day takes a ticket. The fifth and later ones never end, while the file `stall` exists.
STALLING_POLICY = """
import itertools, os, time
import numpy as np

class Policy:
    sees = "prices"
    dispatch_every = "day"
    cache_key = "v1"

    def start_day(self, view):
        for ticket in itertools.count():
            try:
                os.mkdir(f"ticket-{ticket}")
                break
            except FileExistsError:
                pass
        while ticket >= 4 and os.path.exists("stall"):
            self.wait()

    def wait(self):
        time.sleep(0.05)

    def act(self, observation):
        return np.zeros(4)

class Stubborn(Policy):
    def wait(self):
        try:
            open("waiting", "w").close()
            time.sleep(1000)
        except KeyboardInterrupt:
            pass
"""


def scripted(scenario, folder, number, role):
    """Leave this process's id in `folder`, and then play a role."""
    with open(f"{folder}/{number}", "w") as file:  # noqa: PTH123
        file.write(str(os.getpid()))
    if role == "stall":
        time.sleep(1000)
    if role == "raise":
        raise ZeroDivisionError("as scripted")
    if role == "die":
        os._exit(1)
    return {"number": np.array(number)}


def jobs_with(folder, roles):
    folder.mkdir(exist_ok=True)
    return [
        {"folder": str(folder), "number": number, "role": role} for number, role in enumerate(roles)
    ]


def test_a_failed_job_stops_the_others_and_keeps_the_finished(demo, tmp_path):
    ran = tmp_path / "ran"
    jobs = jobs_with(ran, ["stall", "finish", "finish", "raise"] + ["stall"] * 40)
    with Runner(2) as runner:
        with pytest.raises(ZeroDivisionError, match="as scripted"):
            runner(scripted, demo, jobs, "")
        pids = {int(path.read_text() or 0) for path in ran.iterdir()} - {0}
        assert len(list(ran.iterdir())) <= 5
        assert pids
        assert not any(map(psutil.pid_exists, pids))

        # The same runner goes on, with new workers.
        again = runner(scripted, demo, jobs[1:3] + jobs_with(tmp_path / "b", ["finish"] * 2), "")
    assert [result["number"] for result in again] == [1, 2, 0, 1]
    assert (runner.computed, runner.reused) == (4, 2)


def test_a_worker_that_dies_is_a_clear_error(demo, tmp_path):
    with pytest.raises(SolveError, match="worker process died"), Runner(2) as runner:
        runner(scripted, demo, jobs_with(tmp_path / "ran", ["die", "stall"]), "")


def test_a_held_interrupt_comes_at_the_blocks_end():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    steps = []
    try:
        with pytest.raises(KeyboardInterrupt), interrupts_held():
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)
            steps.append("went on")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert steps == ["went on"]


def test_a_runner_works_outside_the_main_thread(demo, tmp_path):
    runner = Runner(1)
    jobs = jobs_with(tmp_path / "ran", ["finish"])
    thread = threading.Thread(target=runner, args=(scripted, demo, jobs, ""))
    thread.start()
    thread.join()
    assert runner.computed == 1


def living(session):
    """The processes that remain of a command."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if os.getsid(process.pid) == session and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@pytest.fixture
def in_a_terminal(tmp_path, wait_for):
    """Starts a command as a shell does. On leaving, checks that it has ended and left nothing."""
    (tmp_path / "stalling.py").write_text(STALLING_POLICY)
    (tmp_path / "stall").touch()
    (tmp_path / "tmp").mkdir()

    @contextmanager
    def start(words):
        with (tmp_path / "stderr").open("w") as stderr:
            run = subprocess.Popen(
                words,
                cwd=tmp_path,
                env=os.environ | {"TMPDIR": str(tmp_path / "tmp")},
                stdout=subprocess.DEVNULL,
                stderr=stderr,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        try:
            yield run
            wait_for(lambda: run.poll() is not None and not living(run.pid))
            assert list((tmp_path / "tmp").glob("decouplegym-*")) == []
        finally:
            for process in living(run.pid):
                process.kill()
            run.wait()

    return start


def press_ctrl_c(run, times=1):
    """Signal every process of the command, as a terminal does."""
    for _ in range(times):
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGINT)
        time.sleep(0.003)


def evaluation(policy, workers):
    return ["eval", "--policy", policy, "--days", "test", "--workers", str(workers), "--out", "o"]


def saved(cache):
    return len(list(cache.rglob("*.npz")))


def assert_stopped_cleanly(run, folder):
    message = (folder / "stderr").read_text()
    assert run.returncode == 130, message
    assert message.count("the same command resumes") == 1
    assert "Traceback" not in message


@pytest.mark.parametrize("presses", [1, 50])
def test_ctrl_c_stops_workers_and_the_run_resumes(
    in_a_terminal, tmp_path, cache, wait_for, cli, presses
):
    with in_a_terminal([*COMMAND, *evaluation("stalling:Policy", 2)]) as run:
        wait_for(lambda: (tmp_path / "ticket-5").exists() and saved(cache) == 4)
        press_ctrl_c(run, presses)
    assert_stopped_cleanly(run, tmp_path)
    assert len(list(tmp_path.glob("ticket-*"))) == 6
    assert not (tmp_path / "o" / "days.csv").exists()

    if presses == 1:
        (tmp_path / "stall").unlink()
        assert "4 of 8 to do" in cli(*evaluation("stalling:Policy", 1))


def test_ctrl_c_while_workers_start_prints_no_traceback(in_a_terminal, tmp_path, wait_for):
    def is_worker(process):
        with suppress(psutil.Error):
            return "LokyProcess" in " ".join(process.cmdline()) and process.cpu_times().user > 0.1

    with in_a_terminal([*COMMAND, "distribute", "--workers", "2"]) as run:
        wait_for(lambda: any(map(is_worker, living(run.pid))))
        press_ctrl_c(run)
    assert_stopped_cleanly(run, tmp_path)


def test_ctrl_c_ends_a_command_whose_policy_catches_it(in_a_terminal, tmp_path, cache, wait_for):
    with in_a_terminal([*COMMAND, *evaluation("stalling:Stubborn", 1)]) as run:
        wait_for((tmp_path / "waiting").exists)
        press_ctrl_c(run)
    assert_stopped_cleanly(run, tmp_path)
    assert saved(cache) == 4


def test_ctrl_c_pressed_often_stops_a_users_script(in_a_terminal, tmp_path, wait_for):
    script = (
        "import stalling\n"
        "from decouplegym.eval import Runner, evaluate\n"
        "with Runner(2) as runner:\n"
        "    evaluate({'mine': stalling.Policy()}, runner=runner)\n"
    )
    with in_a_terminal([sys.executable, "-c", script]) as run:
        wait_for((tmp_path / "ticket-5").exists)
        press_ctrl_c(run, 5)
    assert "KeyboardInterrupt" in (tmp_path / "stderr").read_text()
    assert len(list(tmp_path.glob("ticket-*"))) == 6


def test_the_workers_of_a_killed_command_end_too(in_a_terminal, tmp_path, cache, wait_for):
    with in_a_terminal([*COMMAND, *evaluation("stalling:Policy", 2)]) as run:
        wait_for(lambda: (tmp_path / "ticket-5").exists() and saved(cache) == 4)
        run.kill()
    assert run.returncode == -signal.SIGKILL
    assert not (tmp_path / "o" / "days.csv").exists()
