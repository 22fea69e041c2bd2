"""Profiles, files and overrides, and the line that each kind of mistake gets."""

import math

import pytest

from dpc_ros.common.schema import declarations
from dpc_ros.core import InputError, load_config


def test_every_setting_is_described_and_its_default_is_allowed():
    config = load_config()
    assert load_config("paper", config.as_dict()) == config
    for name, declaration, value in declarations(config):
        assert declaration.description, name
        assert isinstance(value, bool) or declaration.allowed, name


def test_nested_dotted_and_loosely_typed_values_agree():
    dotted = load_config("default", {"limits.speed_max": 20.0, "mpc.horizon": 30, "light.glide": False})
    assert dotted == load_config(
        "default", {"limits": {"speed_max": 20}, "mpc": {"horizon": 30.0}, "light.glide": "off"}
    )
    assert type(load_config("default", {"limits.speed_max": 20}).limits.speed_max) is float


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"limits.sped_max": 20}, "unknown key 'limits.sped_max'; did you mean 'limits.speed_max'?"),
        ({"time_headway": 1}, "did you mean 'spacing.time_headway'?"),
        ({"limits.speed_max": -1}, "limits.speed_max must be a number from 0.5 to 60 m/s, not -1"),
        ({"limits.speed_max": math.nan}, "limits.speed_max must be a number"),
        ({"limits.speed_max": True}, "limits.speed_max must be a number"),
        ({"limits.speed_max": "fast"}, "not 'fast'"),
        ({"mpc.horizon": 20.5}, "mpc.horizon must be a whole number"),
        ({"mpc.problem": "lqr"}, "mpc.problem must be one of smooth, paper"),
        ({"guard.enabled": 2}, "guard.enabled must be true or false"),
        ({"limits": 3}, "limits must hold keys and values"),
        ({"limits": {"speed_max": 9}, "limits.speed_max": 8}, "limits.speed_max is given twice"),
        ({"spacing.standstill_gap": 1}, "spacing.standstill_gap must be at least guard.min_gap plus"),
    ],
)
def test_mistake_is_named(overrides, message):
    with pytest.raises(InputError) as error:
        load_config("default", overrides)
    assert message in str(error.value)


def test_unknown_profile_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'paper'"):
        load_config("papers")


@pytest.mark.parametrize(
    "text",
    [
        "profile: paper\nspacing: {time_headway: 15e-1}\nlimits:\n",
        "/**:\n  ros__parameters:\n    profile: paper\n    spacing.time_headway: 1.5\n    use_sim_time: false\n",
        "mpc:\n  ros__parameters:\n    profile: paper\n    spacing:\n      time_headway: 1.5\n",
    ],
)
def test_file_builds_on_its_profile_and_overrides_win(tmp_path, text):
    (tmp_path / "mine.yaml").write_text(text)
    changes = {"spacing.time_headway": 1.5, "mpc.horizon": 20}
    assert load_config(tmp_path / "mine.yaml", {"mpc.horizon": 20}) == load_config("paper", changes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("limits: {sped_max: 3}", "did you mean 'limits.speed_max'"),
        ("# nothing", "is empty"),
        ("- 1", "the top level must hold keys and values"),
        (
            "mpc: {ros__parameters: {mpc.horizon: 20}}\ngate: {ros__parameters: {mpc.horizon: 30}}",
            "differs between nodes",
        ),
    ],
)
def test_mistake_in_a_file_names_the_file(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=f"mine.yaml: .*{message}"):
        load_config(tmp_path / "mine.yaml")
