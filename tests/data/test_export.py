"""An export says where it stops being the grid that it was made from."""

from pathlib import Path

import pytest


@pytest.mark.slow
def test_a_mix_that_an_edit_has_undone_is_noted(cli):
    cli("data", "export", "--mix", "balanced", "--out", "mine")
    check = ("data", "check", "mine/scenario.toml", "--no-solve")
    assert "labelled" not in cli(*check)
    file = Path("mine/scenario.toml")
    file.write_text(file.read_text().replace("capacity_mw = 800.0", "capacity_mw = 2400.0"))
    assert "labelled with the balanced mix, but" in cli(*check)
    flags = ("--policy", "fixed", "--days", "demo-32", "--workers", 1)
    assert "not 30% and 30%" in cli("eval", "--grid", file, *flags)


def test_an_export_without_its_training_days_does_not_promise_the_same_results(cli):
    assert "will differ" in cli("data", "export", "--days", "test", "--out", "few")
    assert "will differ" not in cli("data", "export", "--out", "all")
