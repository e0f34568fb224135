"""No two policies that act differently share a key, however deep the difference lies."""

import pytest

from decouplegym.baselines import MPC, Fixed, GridCtrl, GridScale, Oracle, PlanShare, PSGridScale
from decouplegym.jobs.cache import policy_key


def users_policy(module, name, cache_key="v1"):
    members = {"__module__": module, "cache_key": cache_key, "sees": "prices"}
    methods = {"start_day": lambda self, view: None, "act": lambda self, observation: None}
    return type(name, (), members | methods)()


@pytest.mark.parametrize("depth", [1, 2])
def test_scaling_keeps_proposers_of_one_key_apart(depth):
    policies = [
        users_policy("a", "Policy"),
        users_policy("b", "Policy"),
        users_policy("a", "Other"),
        users_policy("a", "Policy", "v2"),
        users_policy("a", "Policy"),
    ]
    for _ in range(depth):
        policies = [GridScale(policy) for policy in policies]
    keys = [policy.cache_key for policy in policies]
    assert len(set(keys)) == 4
    assert keys[0] == keys[-1]


def test_each_baseline_and_setting_has_its_own_key():
    policies = [Fixed(), PlanShare(), PlanShare(0.5), PSGridScale(), GridCtrl(), Oracle(), MPC()]
    policies += [GridScale(policy) for policy in policies]
    keys = {policy_key(policy) for policy in policies}
    assert len(keys - {None}) == len(policies)


def test_a_users_subclass_has_no_key_and_nor_has_its_scaling():
    class Mine(PlanShare):
        pass

    assert Mine().cache_key is None
    assert GridScale(GridScale(Mine())).cache_key is None
