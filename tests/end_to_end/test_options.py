"""The one table of options, as the help, the manual and Python see it; and messages by code."""

import json
import re

import pytest
from support import ROOT

import orbitscan
from orbitscan.jobs import Job


def test_the_help_and_the_manual_have_every_option_of_the_table(here):
    table = json.loads(here.run("options").stdout)
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    for command in {name for entry in table.values() for name in entry["commands"]}:
        shown = re.findall(
            r"^  (?:-\w \[ )?--([\w-]+)", here.run(f"{command} --help").stdout, re.MULTILINE
        )
        assert shown == [name for name, entry in table.items() if command in entry["commands"]]
    assert [name for name in table if f"--{name}" not in manual and name != "output"] == []
    assert table["tolerance"]["range"] == [1e-14, 1e-3] and table["tolerance"]["affects_result"]


def test_a_rerun_keeps_every_option_that_affects_a_result(here):
    table = json.loads(here.run("options").stdout)
    # A job file has a preset's values, and not its name.
    names = [name for name, entry in table.items() if entry["affects_result"] and name != "preset"]
    assert [name for name in names if not Job.parse(f"{name} = 1").option(name)] == []


def test_python_knows_switches_and_refusals_from_the_table():
    assert "sali" in orbitscan.scan("holling2-death", length=5000, sali="yes")
    assert "sali" not in orbitscan.scan("holling2-death", length=5000, sali=0)
    with pytest.raises(orbitscan.InputError, match="'dry_run' gives no dataset"):
        orbitscan.scan("holling2-death", dry_run=True)


def test_messages_have_a_level_and_a_code(here):
    def codes(line, status=0):
        done = here.run(line, status, env={"ORBITSCAN_MESSAGES": "json"})
        return [(each["level"], each["code"]) for each in map(json.loads, done.stderr.splitlines())]

    line = "scan logistic --vary r=2.5,4 --set x=0.5 -o two.h5"
    assert codes(line) == [("routine", "wrote"), ("warning", "on_unstable_fixed_point")]
    assert codes(line)[0] == ("routine", "already_done")
    assert codes("scan logistic --lenght 1", 2) == [("error", "bad_input")]


def test_python_warns_of_warnings_and_not_of_routine_notes():
    model = "par r=2.5\ninit x=0.3\nx(t+1)=r*x*(1-x)\nset one {r=2.6,wrote=1}"
    with pytest.warns(UserWarning, match="'wrote' is no name") as caught:
        orbitscan.scan(model, preset="one")
    assert len(caught) == 1
