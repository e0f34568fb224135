import pytest

from decouplegym.cli.flag_groups import GridFlags
from decouplegym.data import InputError, Storage, load_scenario


def test_each_kind_of_battery_has_its_own_fingerprint(demo):
    kinds = [Storage(), Storage("battery"), Storage("battery", 1), Storage("battery", efficiency=1)]
    fingerprints = [load_scenario(demo, storage=kind).fingerprint for kind in kinds]
    assert fingerprints[0] == demo.fingerprint
    assert len(set(fingerprints)) == len(kinds)
    assert load_scenario(demo, storage=Storage("battery", 1.0)).fingerprint == fingerprints[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("flywheel",), "unknown storage"),
        (("battery", 1.5), "start_charge is 1.5"),
        (("battery", float("nan")), "start_charge is nan"),
        (("battery", 0.5, 0), "efficiency is 0"),
        (("paper", 0.2), "choose the storage 'battery'"),
    ],
)
def test_bad_settings(arguments, words):
    with pytest.raises(InputError, match=words):
        Storage(*arguments)


def test_flags_change_only_what_they_name(demo):
    own = load_scenario(demo, storage=Storage("battery", 0.2, 0.9))
    assert GridFlags(own).scenario().fingerprint == own.fingerprint
    assert GridFlags(own, start_charge=0.7).scenario().storage == Storage("battery", 0.7, 0.9)
    assert GridFlags(own, storage="paper").scenario().fingerprint == demo.fingerprint
    assert GridFlags(demo, None, "battery", None, 1).scenario().storage == Storage(
        "battery", 0.5, 1
    )
