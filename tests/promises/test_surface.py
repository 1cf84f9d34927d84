"""A program written against a release keeps working. surface.json may only ever grow."""

import json
from pathlib import Path

import pytest

import riftline
from riftline.cli.main import riftline as commands
from riftline.options import ANALYSIS, EXECUTION, INPUT, METHODS, Options
from tests.promises.released import command_surface, python_surface

RELEASES = {
    file.stem: json.loads(file.read_text(encoding="utf-8"))
    for file in sorted(Path(__file__).parent.glob("surface-*.json"))
}


def released_names(kind):
    return [entry for release in RELEASES.values() for entry in release[kind].items()]


def positional(parameters):
    stars = [index for index, each in enumerate(parameters) if each.startswith("*")]
    return parameters[: min(stars, default=len(parameters))]


@pytest.mark.parametrize(("name", "released"), released_names("python"))
def test_a_python_name_takes_every_call_that_it_took(name, released):
    today = python_surface()[name]
    if released is None:
        assert today is None
        return
    assert set(released) <= set(today)
    assert positional(today)[: len(positional(released))] == positional(released)
    assert all("=" in each or "*" in each for each in set(today) - set(released))


@pytest.mark.parametrize(("name", "released"), released_names("commands"))
def test_a_command_keeps_its_flags_and_arguments(name, released):
    today = command_surface(commands)[name]
    assert set(released) <= set(today)
    arguments = [[each for each in given if each[0] != "-"] for given in (released, today)]
    assert arguments[1] == arguments[0]


@pytest.mark.parametrize("release", RELEASES)
def test_the_options_keep_their_defaults_and_find_only_gains(release):
    today = Options().section(INPUT, ANALYSIS, EXECUTION)
    released = dict(RELEASES[release]["defaults"])
    find = released.pop("find")
    assert today["find"][: len(find)] == find
    assert {name: today[name] for name in released} == released


def test_the_methods_remain_and_so_does_each_default():
    for analysis, released in released_names("methods"):
        assert set(released) <= set(METHODS[analysis])
        assert list(METHODS[analysis][:1]) == released[:1]


def test_bad_input_is_still_caught_as_a_riftline_error():
    assert issubclass(riftline.InputError, riftline.RiftlineError)
