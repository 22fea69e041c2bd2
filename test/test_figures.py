"""`make figures` writes what its commands measured, and nothing else."""

import json
import re

import pytest

import figure_tables
import make_figures
from dpc_ros.common.errors import InputError
from figure_tables import TABLES, Table, module, printed

PAGE = "Before\n<!-- make figures TABLES=mine -->\nold figures\n<!-- end -->\nAfter\n"


@pytest.fixture
def make(tmp_path):
    (tmp_path / "page.md").write_text(PAGE)

    def run(table):
        return make_figures.make("mine", table, tmp_path, tmp_path / "runs"), (tmp_path / "page.md").read_text()

    return run


@pytest.mark.parametrize("name", TABLES)
def test_each_table_stands_on_one_page(name):
    assert make_figures.page_of(name, make_figures.ROOT / "docs").exists()


def test_an_evaluation_becomes_a_table_under_its_command(make, tmp_path):
    command = "dpc evaluate --cases 2 --families hand_over --controllers default --workers 1"
    _, page = make(Table([command], figure_tables.hand_overs))
    assert page.startswith("Before\n") and page.endswith("<!-- end -->\nAfter\n") and "old figures" not in page
    runs = (tmp_path / "runs/mine/0/out/runs.jsonl").read_text().splitlines()[1:]
    hardest = max(json.loads(run)["peak_braking"] for run in runs)
    page = re.sub(" +", " ", page)
    assert command in page and "\n| 2 | 0 | " in page and f"| {hardest:.2f} m/s² | 0 |" in page


def test_a_finished_command_runs_again_only_for_another_source(make, monkeypatch):
    table = Table(["python -c 'import os; print(os.getpid())'"], printed)
    first = make(table)
    assert make(table) == first
    monkeypatch.setattr(make_figures, "source_digest", lambda: "another")
    assert make(table) != first


def test_a_table_is_kept_if_something_is_absent(make):
    said, page = make(Table(["python -c 'print(1)'"], printed, [module("no_such_package")]))
    assert page == PAGE and "kept as it is, for lack of the package no_such_package" in said


@pytest.mark.parametrize("command", ["python -c 'print(1); exit(1)'", "dpc evaluate --families no_such_family"])
def test_a_table_is_kept_if_its_command_fails(make, tmp_path, command):
    with pytest.raises(InputError, match="ended with status"):
        make(Table([command], printed))
    assert (tmp_path / "page.md").read_text() == PAGE
