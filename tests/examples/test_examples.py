"""The scripts in examples/ run at a small size, and print their scores."""

import math
import runpy
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
# Each script's flags for a small run, and the name under which it scores what it trained.
SMALL = {
    "sb3_ppo.py": ("--steps 1", "ppo"),
    "torch_loop.py": ("--updates 3", "reinforce"),
    "pettingzoo_agents.py": ("--steps 1", "selfish"),
    "behaviour_cloning.py": ("--lessons 4", "clone"),
}


@pytest.mark.parametrize("script", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_an_example_scores_what_it_trained_beside_planshare(script, monkeypatch, capsys):
    flags, name = SMALL[script]
    monkeypatch.setattr(sys, "argv", [script, *flags.split(), "--days", "demo-3"])
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    _header, *rows = capsys.readouterr().out.splitlines()
    cost_cut_pct = {policy: float(figure) for policy, figure in map(str.split, rows)}
    assert cost_cut_pct["planshare"] > 0
    assert math.isfinite(cost_cut_pct[name])
    assert cost_cut_pct[name] != 0, "it should have moved some load"
