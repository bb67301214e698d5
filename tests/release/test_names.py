"""The Python names, commands and options of release 0.1.0 are all there. More may be added."""

import pytest

import gw6stream
from tests.release import probes
from tests.release.probes import SAMPLES, assert_holds, command, read_json

SURFACE = read_json(SAMPLES / "surface.json")
CALLABLES = {name: each for name, each in SURFACE["python"].items() if each is not None}


@pytest.fixture(scope="module")
def names():
    return probes.python_names()


def test_every_name_field_and_member_is_there(names):
    assert not SURFACE["python"].keys() - names.keys()


@pytest.mark.parametrize("name", CALLABLES)
def test_a_call_that_worked_still_fits(names, name):
    released, found = CALLABLES[name], {each["name"]: each for each in names[name]}
    positional = [each["name"] for each in released if each["kind"] != "KEYWORD_ONLY"]
    assert list(found)[: len(positional)] == positional
    for before in released:
        now = found.pop(before["name"])
        assert now["kind"] in (before["kind"], "POSITIONAL_OR_KEYWORD"), now
        assert "default" not in before or now.get("default") == before["default"], now
    for added in found.values():
        assert "default" in added or added["kind"].startswith("VAR_"), added


def test_the_functions_give_the_same_values(stored):
    assert_holds(probes.python_results(), read_json(stored / "python.json"))


@pytest.mark.parametrize("name", SURFACE["commands"])
def test_a_command_takes_its_options(name):
    """Help is shown only once every option is known and has got its number of values."""
    typed = []
    for flag, n_values in SURFACE["commands"][name].items():
        typed += [f"{flag}=1"] if n_values == 1 else [flag, *["1"] * n_values]
    assert f"gw6stream {name}" in command(name, *typed, "--help")


def test_the_version_and_the_short_help_are_shown():
    assert command("--version").split() == ["gw6stream", gw6stream.__version__]
    assert "Usage" in command("-h")
