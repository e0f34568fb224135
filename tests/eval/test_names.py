"""Policies by name, in `evaluate` and `make_policy`."""

import sys
import traceback
from pathlib import Path

import numpy as np
import pytest

from decouplegym import training
from decouplegym.baselines import Fixed, GridScale, PlanShare, PriceRounds
from decouplegym.data import InputError
from decouplegym.data.errors import policy_notes
from decouplegym.envs import DayAheadEnv
from decouplegym.eval import Runner, evaluate, make_policy
from decouplegym.eval.names import trained_with

DAY = "demo-32"
RUN_FOLDER = Path(training.__file__).parent / "controllers" / "shipped" / "demo"
MODULE = """
import functools
import numpy as np

def act(observation):
    return np.full(4, np.cos(6 * observation[0] + 3))

def scaled(observation, gain=1.0):
    return gain * act(observation)

class Own:
    sees = "forecasts"
    def start_day(self, view): pass
    def act(self, observation): return act(observation)

class CallableOwn(Own):
    def __call__(self, *arguments): raise AssertionError("a policy is not a factory")

class Actor:
    def __call__(self, observation): return act(observation)

def factory(): return Own()
def factory_with_defaults(size=3): return Own()
def factory_of_a_function(): return act

instance, callable_instance, actor = Own(), CallableOwn(), Actor()
partial = functools.partial(scaled, gain=1.0)

class Needy(Own):
    def __init__(self, size): pass

def of_two(observation, hour): pass
"""
KEYED = """
import numpy as np

class Policy:
    sees = "prices"
    cache_key = "v1"
    def start_day(self, view): pass
    def act(self, observation): return np.full(4, {action})
"""


@pytest.fixture
def write_module(tmp_path, monkeypatch):
    """Writes the module `own` into the current folder, and forgets it afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield Path("own.py").write_text
    sys.modules.pop("own", None)


def costs(policies, **settings):
    summary = evaluate(policies, days=DAY, more_renewables=False, **settings).summary
    return dict(zip(summary.policy, summary.dispatch_cost_usd, strict=True))


def test_names_score_as_the_objects_do(demo):
    objects = {"planshare": PlanShare(), "learned": training.learned(demo)}
    expected = costs(objects)
    assert costs(["planshare", "learned"]) == expected
    assert costs("planshare, learned") == expected
    mixed = costs({"a": "planshare", "b": str(RUN_FOLDER), "c": RUN_FOLDER, "d": PlanShare()})
    plan_share, learned = expected.values()
    assert mixed == {"a": plan_share, "b": learned, "c": learned, "d": plan_share}


@pytest.mark.parametrize("env", ["day-ahead", "real-time-v1", "real-time"])
def test_learned_is_the_controller_for_the_environment(env):
    assert make_policy("learned", "demo", env).description.env == env


def test_suffixes_apply_in_order_and_take_the_settings():
    policy = make_policy("planshare+rounds+gridscale", price_rounds=3, carbon_usd_per_t=40.0)
    rounds = policy.proposer
    assert (type(policy), type(rounds), type(rounds.start)) == (GridScale, PriceRounds, PlanShare)
    assert (rounds.rounds, rounds.carbon_usd_per_t, rounds.start.carbon_usd_per_t) == (3, 40, 40)
    assert make_policy("price-rounds").start is None


def test_a_learners_record_follows_it_through_suffixes():
    own = trained_with(make_policy("learned"))
    assert (own["algo"], own["seed"]) == ("price-gradient", 0)
    later = trained_with(make_policy("learned+rounds+gridscale"))
    assert later == own | {"then": ["rounds", "gridscale"]}
    assert trained_with(make_policy("price-rounds")) is None


def test_a_users_record_of_training_is_made_fit_for_json():
    policy = Fixed()
    policy.trained_with = {"seed": np.int64(3), "data": Path("logs")}
    assert trained_with(policy) == {"seed": 3, "data": "logs"}


def test_each_kind_of_thing_in_a_module_scores_as_a_loop_written_by_hand(write_module):
    write_module(MODULE)
    things = ["act", "scaled", "partial", "actor", "Actor", "Own", "instance", "callable_instance"]
    things += ["factory", "factory_with_defaults", "factory_of_a_function"]
    scored = costs([f"own:{thing}" for thing in things])

    env = DayAheadEnv("demo", days=DAY)
    observation, _ = env.reset(seed=0)
    for _ in range(24):
        observation, _, _, _, info = env.step(sys.modules["own"].act(observation))
    assert info["dispatch_cost_usd"] != pytest.approx(costs(["fixed"])["fixed"])
    assert scored == pytest.approx(dict.fromkeys(scored, info["dispatch_cost_usd"]))


def test_a_pytorch_module_is_the_policy_and_is_not_called_to_make_one(write_module):
    write_module(
        "import torch\n"
        "class Net(torch.nn.Module):\n"
        "    def forward(self, observation): return torch.cos(6 * observation[:1] + 3).repeat(4)\n"
        "net = Net()\n" + MODULE
    )
    scored = costs(["own:net", "own:Net", "own:act"])
    assert scored == pytest.approx(dict.fromkeys(scored, scored["own:act"]))


@pytest.mark.parametrize("suffix", ["", "+gridscale", "+rounds"])
def test_two_modules_with_one_cache_key_do_not_get_each_others_days(
    write_module, monkeypatch, suffix
):
    monkeypatch.setenv("DECOUPLEGYM_CACHE", "cache")
    for module, action in (("drains", -1.0), ("sips", -0.1)):
        monkeypatch.delitem(sys.modules, module, raising=False)
        Path(f"{module}.py").write_text(KEYED.format(action=action))
    names = [f"drains:Policy{suffix}", f"sips:Policy{suffix}"]
    policies = {name: make_policy(name, price_rounds=1) for name in names}
    with Runner(1, cache=False) as runner:
        expected = costs(policies, runner=runner)
    assert len(set(expected.values())) == 2
    with Runner(1) as runner:
        for name in names:
            assert costs({name: policies[name]}, runner=runner) == {name: expected[name]}
        computed = runner.computed
        assert costs(policies, runner=runner) == expected
        assert runner.computed == computed  # so they were cached, each under its own key


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("own:Needy", "must need no arguments"),
        ("own:of_two", r"of_two\(observation, hour\): it must take the observation"),
        ("own:Absent", "has no 'Absent'"),
        ("own:np", "policy own:np: module is not a policy"),
        ("code:Own", r"code\.py\) has no 'Own'.*rename your file"),
        ("own.py:Own", "cannot import 'own.py'"),
        ("absent.inner:Own", "cannot import 'absent.inner'"),
        ("./own:Own", "cannot import './own'"),
        (":Own", "cannot import ''"),
        ("+rounds", "unknown policy ''"),
        ("oracle+gridscale", "real-time policy"),
    ],
)
def test_a_name_that_is_no_policy_is_bad_input(write_module, name, words):
    write_module(MODULE)
    with pytest.raises(InputError, match=words) as caught:
        make_policy(name)
    assert not policy_notes(caught.value)


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        ("import a_package_that_is_absent", ModuleNotFoundError),
        ("int('many')", ValueError),
        ("def Own(:", SyntaxError),
        ("class Own:\n    def __init__(self): len(3)", TypeError),
        ("def Own(): open('weights.bin')", FileNotFoundError),
    ],
)
def test_a_module_or_constructor_that_fails_keeps_its_own_error(write_module, source, kind):
    write_module(source)
    with pytest.raises(kind) as caught:
        make_policy("own:Own")
    assert type(caught.value) is kind
    assert "own:Own" in policy_notes(caught.value)[0]
    assert 'own.py", line' in "".join(traceback.format_exception(caught.value))


def test_an_error_during_a_day_has_the_name_that_the_user_gave():
    def tired(observation):
        return np.full(4, np.nan if observation[0] > 0.1 else 0.0)

    with pytest.raises(InputError, match="NaN") as caught:
        evaluate({"steady": "fixed", "my best": tired}, days=DAY)
    assert policy_notes(caught.value) == [f"In the policy my best, on day {DAY}, in hour 4."]


@pytest.mark.parametrize("policies", [[], "", [Fixed()], Fixed(), None])
def test_policies_without_names_are_refused(policies):
    with pytest.raises(InputError, match="by name"):
        evaluate(policies)
