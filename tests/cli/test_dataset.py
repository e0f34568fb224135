"""`decouplegym dataset`: Minari reads what it writes, and the recovered environment replays it."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import filelock
import minari
import numpy as np
import pytest

from decouplegym.eval import evaluate
from decouplegym.eval.dataset import minari_files
from support import COMMAND

OLD = Path(__file__).parent.parent / "releases" / "97efb67"


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "minari"))
    return tmp_path / "minari"


@pytest.fixture
def record(cli, root):
    def run(*words, status=0):
        printed = cli("dataset", "--days", "demo-0", "--workers", 1, *words, status=status)
        if status != 0:
            return printed
        return minari.load_dataset(re.search(r'load_dataset\("(.*)"\)', printed)[1])

    return run


def assert_replays(dataset):
    env = dataset.recover_environment()
    assert (env.observation_space, env.action_space) == (
        dataset.observation_space,
        dataset.action_space,
    )
    starts = dataset.storage.get_episode_metadata(range(dataset.total_episodes))
    for episode, start in zip(dataset, list(starts), strict=True):
        observation, info = env.reset(seed=start["seed"], options=start["options"])
        steps = [env.step(action) for action in episode.actions]
        observations, rewards, terminations, truncations, infos = zip(*steps, strict=True)
        observations = [observation, *observations]
        if isinstance(observation, dict):
            by_field = {name: np.array([one[name] for one in observations]) for name in observation}
            np.testing.assert_equal(episode.observations, by_field)
        else:
            np.testing.assert_array_equal(episode.observations, observations)
        assert all(action in env.action_space for action in episode.actions)
        np.testing.assert_equal(
            [episode.rewards, episode.terminations, episode.truncations],
            [np.array(rewards), np.array(terminations), np.array(truncations)],
        )
        assert set(episode.infos) == set(info) - {"day"}
        for name, values in episode.infos.items():
            np.testing.assert_array_equal(values, [one[name] for one in (info, *infos)])


@pytest.mark.parametrize(
    "flags",
    [
        "--policy planshare --reward carbon --mix solar",
        "--record-wrappers FeasibleActions,CompactObservation --storage battery --efficiency 0.9",
        "--policy learned --record-wrappers DictObservation --budget 0.3",
        "--policy mpc --env real-time --forecast-error 0.5 --repeats 2 --seed 3",
        "--policy oracle --env real-time",
    ],
)
def test_the_recovered_environment_replays_every_transition(record, flags):
    dataset = record(*flags.split())
    assert_replays(dataset)
    returns = {episode.rewards.sum() for episode in dataset}
    assert len(returns) == (2 if "--repeats" in flags else 1)


def test_the_episodes_cost_what_eval_says_and_minari_lists_them(record):
    wrappers = ("--record-wrappers", "FeasibleActions", "--record-wrappers", "CompactObservation")
    dataset = record("--days", "demo-5", *wrappers, "--id", "lab/grid/best-v2")
    assert (dataset.total_episodes, dataset.total_steps) == (2, 48)
    assert dataset[0].observations.shape == (25, 45)
    scored = evaluate(["gridctrl"], days="demo-0,demo-5", more_renewables=False)
    costs = [episode.infos["dispatch_cost_usd"][-1] for episode in dataset]
    assert costs == pytest.approx(scored.days.dispatch_cost_usd.tolist(), rel=1e-6)
    assert minari.list_local_datasets()["lab/grid/best-v2"]["algorithm_name"] == "gridctrl"
    assert minari.namespace.list_local_namespaces() == ["lab", "lab/grid"]


def test_a_scenario_file_is_found_from_another_folder(record, monkeypatch, root):
    shutil.copytree(OLD / "scenario", "mine")
    shutil.copy(OLD / "distribution" / "distribution.csv", "plan.csv")
    dataset = record("--grid", "mine/scenario.toml", "--distribution", "plan.csv")
    Path("plan.csv").unlink()
    monkeypatch.chdir(root)
    assert_replays(dataset)


def test_out_is_another_folder_of_datasets(cli, root):
    printed = cli("dataset", "--days", "demo-0", "--id", "one-v0", "--out", "sets")
    assert "set MINARI_DATASETS_PATH=sets" in printed
    assert minari.MinariDataset("sets/one-v0/data").total_steps == 24
    assert not root.exists()


def test_a_dataset_is_never_replaced(record):
    dataset = record()
    assert re.fullmatch(r"decouplegym/demo-wind-gridctrl-budget0_7-1day-\w{8}-v0", dataset.id)
    assert "already holds a dataset" in record(status=2)
    assert "to do" not in record("--policy", "fixed", "--id", dataset.id, status=2)
    metadata = json.loads((dataset.storage.data_path / "metadata.json").read_text())
    assert metadata["decouplegym"]["settings"]["policies"] == ["gridctrl"]


@pytest.mark.slow
def test_a_disk_with_too_little_room_is_named_and_keeps_nothing(record, root):
    """A real limit, in a process of its own: HDF5 crashes the process whose write fails."""
    resource = pytest.importorskip("resource")
    flags = ("--record-wrappers", "DictObservation")
    size = (record(*flags).storage.data_path / "main_data.hdf5").stat().st_size
    run = subprocess.run(
        [*COMMAND, "dataset", "--days", "demo-0", *flags, "--id", "x-v0"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size - 1, size - 1)),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 2, run.stderr
    assert f"cannot write {root / 'x-v0'} (File too large): make room" in run.stderr
    assert [path.name for path in root.iterdir()] == ["decouplegym"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--id mine", "give NAME-v0"),
        ("--id ../mine-v0", "give NAME-v0"),
        ("--policy fixed --policy planshare", "a dataset has one policy"),
        ("--record-wrappers Compact", "unknown wrapper for a dataset 'Compact'"),
        ("--record-wrappers FeasibleActions,FeasibleActions", "apply it once"),
        ("--reward joy", "unknown reward"),
        ("--distribution opt", "decouplegym distribute"),
        ("--budget 7", "budget is 7"),
    ],
)
def test_bad_input_gets_a_remedy_and_writes_nothing(record, root, flags, message):
    assert message in record(*flags.split(), status=2)
    assert not root.exists()


def test_without_minari_the_extra_is_named(record, monkeypatch):
    monkeypatch.setattr(minari_files, "find_spec", lambda package: None)
    assert 'pip install ".[minari]"' in record(status=2)


@pytest.mark.slow
def test_the_docs_example_runs_as_typed(cli, root, capsys):
    page = (Path(__file__).parents[2] / "docs" / "datasets.md").read_text(encoding="utf-8")
    command, code = re.findall(r"^```(?:sh|py)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    cli(*command.split()[1:], "--workers", 1)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == ["768 (25, 45) (24, 4)", "True"]


def test_the_draft_of_a_killed_run_is_deleted_and_that_of_a_running_one_is_not(record, root):
    for name in (".killed.partial", ".running.partial"):
        (root / name / "dataset").mkdir(parents=True)
    with filelock.FileLock(root / ".running.partial" / "lock"):
        record("--policy", "fixed")
    assert [path.name for path in root.glob(".*")] == [".running.partial"]
