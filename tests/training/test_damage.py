"""A controller is scored only if it is what a run saved, and a run fails with its reason."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import safetensors.numpy
import safetensors.torch
import torch

from decouplegym.data import InputError
from decouplegym.training import TrainSettings, learned, load_controller, train
from decouplegym.training.controllers import files
from decouplegym.training.controllers.files import save_controller, weights_sha256

WITH_NO_CHECKSUM = Path(__file__).parent / "format-1" / "price-gradient"
OTHER_RUN = files._SHIPPED / "demo-real-time"


@pytest.fixture
def saved(demo, tmp_path):
    save_controller(learned(demo), tmp_path / "saved")
    return tmp_path / "saved"


def zero_second_half(path):
    content = path.read_bytes()
    half = len(content) // 2
    path.write_bytes(content[:half] + bytes(len(content) - half))


def test_half_zeroed_weights_are_refused(saved, cli):
    zero_second_half(saved / "weights.safetensors")
    assert "checksum differs" in cli("eval", "--policy", saved, status=2)


def test_another_runs_weights_are_refused(saved):
    shutil.copy(OTHER_RUN / "weights.safetensors", saved)
    with pytest.raises(InputError, match="checksum differs"):
        load_controller(saved)


def test_every_shipped_controller_has_its_checksum():
    folders = list(files._SHIPPED.iterdir())
    assert folders
    for folder in folders:
        recorded = json.loads((folder / "controller.json").read_text())["weights_sha256"]
        assert recorded == weights_sha256(load_controller(folder))


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16, torch.float64, torch.int8])
def test_weights_of_another_dtype_are_named_even_with_no_checksum(tmp_path, dtype):
    folder = shutil.copytree(WITH_NO_CHECKSUM, tmp_path / "run")
    weights = safetensors.torch.load((folder / "weights.safetensors").read_bytes())
    converted = {name: values.to(dtype) for name, values in weights.items()}
    safetensors.torch.save_file(converted, folder / "weights.safetensors")
    with pytest.raises(InputError, match=r"holds weights of dtype \w+, and a controller's are"):
        load_controller(folder)


@pytest.mark.parametrize("writes_before_the_kill", [0, 1, 2])
def test_a_kill_while_saving_leaves_the_old_or_the_new_controller(
    saved, monkeypatch, writes_before_the_kill
):
    old = load_controller(saved)
    new = load_controller(OTHER_RUN)
    write_whole = files.write_whole
    written = []

    def write_or_die(path, content):
        if len(written) == writes_before_the_kill:
            raise KeyboardInterrupt
        written.append(path.name)
        write_whole(path, content)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(files, "write_whole", write_or_die)
        save_controller(new, saved)
    expected = new if "weights.safetensors" in written else old
    assert weights_sha256(load_controller(saved)) == weights_sha256(expected)

    save_controller(new, saved)
    (saved / "weights.safetensors").write_bytes(safetensors.numpy.save(old.weights))
    with pytest.raises(InputError, match="checksum differs"):
        load_controller(saved)


def test_a_damaged_checkpoint_is_not_published(demo, tmp_path):
    settings = TrainSettings(episodes=4, rounds=1)
    folder = train(demo, settings, tmp_path)
    weights = (folder / "weights.safetensors").read_bytes()
    zero_second_half(folder / "checkpoint.safetensors")
    with pytest.raises(InputError, match=r"checkpoint\.safetensors is damaged"):
        train(demo, settings, folder)
    assert (folder / "weights.safetensors").read_bytes() == weights


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--algo", "ppo", "--seed", 2**32], "--seed is 4294967296: ppo and sac take"),
        (["--algo", "sac", "--seed", 2**32], "--seed is 4294967296"),
        (["--algo", "ppo", "--learning-rate", "1e3"], "--learning-rate is 1000.0: a learning rate"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_any_work(cli, flags, words):
    assert words in cli("train", *flags, status=2)
    assert not Path("results").exists()


@pytest.mark.parametrize("algo", ["price-gradient", "ppo", "sac"])
def test_a_diverged_run_names_the_learning_rate(demo, tmp_path, algo):
    settings = TrainSettings(algo=algo, episodes=16, rounds=1)
    unchecked = settings.model_copy(update={"learning_rate": 1e12})
    with pytest.raises(InputError, match=r"diverged .* learning rate of 1e\+12"):
        train(demo, unchecked, tmp_path)
    assert not (tmp_path / "controller.json").exists()


FULL_DISK = """
import resource, signal, sys
from decouplegym.cli import main
from decouplegym.training.learners.tensorboard_log import TensorBoardLog

start_log = TensorBoardLog.__init__

def fill_the_disk_first(*arguments):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (60, 60))
    start_log(*arguments)

TensorBoardLog.__init__ = fill_the_disk_first
main(["train", "--episodes", "4", "--rounds", "1", "--workers", "1", "--out", "run"])
"""


@pytest.mark.slow
def test_a_full_disk_is_one_message_that_names_the_path(tmp_path):
    pytest.importorskip("resource", reason="needs a limit on the size of files")
    ended = subprocess.run(
        [sys.executable, "-c", FULL_DISK], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == 2
    assert f"cannot write {Path('run', 'tensorboard')}" in ended.stderr
    assert "Traceback" not in ended.stderr
