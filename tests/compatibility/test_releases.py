"""What was written against an earlier release, or stored with it, still works.

Main may add to what is pinned in the `version_*/` folders, but may not take from it or change it.
"""

import csv
import json
import pickle
from importlib import metadata

import openpyxl
import pyomo.environ as pyo
import pytest

import nrl
from nrl.backends.pyomo.builder import ORIGIN
from nrl.cli.main import main
from tests.support import ROOT

from . import surface

VERSIONS = (1, 2)
PINNED = {
    version: json.loads((surface.stored(version) / "pinned.json").read_text(encoding="utf-8"))
    for version in VERSIONS
}
HOSTS = ("model", "block", "linked_block")

each_release = pytest.mark.parametrize("version", VERSIONS)


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    """By version, the folder of that release's samples."""
    return {
        version: surface.gather_models(version, tmp_path_factory.mktemp(f"version_{version}"))
        for version in VERSIONS
    }


@pytest.mark.parametrize(
    ("version", "name"), [(each, name) for each in VERSIONS for name in PINNED[each]["answers"]]
)
def test_a_sample_keeps_its_optimum_and_its_json_fields(models, version, name):
    pinned, found = PINNED[version]["answers"][name], surface.answer(models[version] / name)
    assert found["status"] == pinned["status"]
    assert found["objective"] == pytest.approx(pinned["objective"], rel=2e-6, abs=1e-9)
    assert set(pinned["fields"]) <= set(found["fields"])


@each_release
def test_other_results_keep_their_json_fields(models, version):
    found = surface.other_json_fields(models[version])
    for name, fields in PINNED[version]["json"].items():
        assert set(fields) <= set(found[name]), name


@each_release
def test_public_names_keep_their_arguments(models, version):
    found = surface.public_names(models[version])
    for owner, members in PINNED[version]["names"].items():
        assert set(members) <= set(found[owner]), owner
        for name, pinned in members.items():
            if pinned is not None:
                now = found[owner][name]
                positional = [each for each in pinned if each[1] != "KEYWORD_ONLY"]
                assert now[: len(positional)] == positional, (owner, name)
                assert all(each in now for each in pinned), (owner, name)
                added = [each for each in now if each not in pinned]
                assert all(default != "required" for _, _, default in added), (owner, name)


@each_release
def test_commands_keep_their_flags(version):
    found = surface.flags()
    for command, flags in PINNED[version]["flags"].items():
        assert flags.items() <= found[command].items(), command


@pytest.fixture(scope="module")
def results(models):
    return {each: nrl.load(models[each] / surface.SAVED_MODEL).solve() for each in VERSIONS}


@each_release
def test_a_saved_json_result_reads_as_a_new_one(results, version, tmp_path):
    results[version].write(tmp_path / "new.json")
    old, new = (
        json.loads(path.read_text(encoding="utf-8"))
        for path in (surface.stored(version) / "saved_result.json", tmp_path / "new.json")
    )
    assert surface.json_paths(old) <= surface.json_paths(new)
    assert new["objective"] == pytest.approx(old["objective"])
    for name, entries in old["values"].items():
        assert [entry["key"] for entry in new["values"][name]] == [e["key"] for e in entries]
        values = [entry["value"] for entry in new["values"][name]]
        assert values == pytest.approx([entry["value"] for entry in entries])


@each_release
def test_a_saved_table_keeps_its_columns(results, version, tmp_path):
    results[version].write(tmp_path / "new.csv")
    old, new = (
        list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
        for path in (surface.stored(version) / "saved_result.csv", tmp_path / "new.csv")
    )
    assert list(new[0])[: len(old[0])] == list(old[0])
    assert {row["name"] for row in old} <= {row["name"] for row in new}


@each_release
def test_a_saved_workbook_keeps_its_sheets_and_headers(results, version, tmp_path):
    results[version].write(tmp_path / "new.xlsx")
    old = openpyxl.load_workbook(surface.stored(version) / "saved_result.xlsx")
    new = openpyxl.load_workbook(tmp_path / "new.xlsx")
    for sheet in old:
        headers = next(sheet.values)
        assert next(new[sheet.title].values)[: len(headers)] == headers


@pytest.mark.parametrize("name", HOSTS)
@each_release
def test_a_pickled_block_opens_solves_and_is_read_back(models, version, name):
    host = pickle.loads((surface.stored(version) / f"{name}.pickle").read_bytes())
    pyo.SolverFactory("highs").solve(host)
    model = nrl.load(models[version] / surface.EMBEDDED_MODEL)
    read = model.read_solution(getattr(host, "part", host))
    pinned = PINNED[version]["answers"][surface.EMBEDDED_MODEL]
    assert read.objective == pytest.approx(pinned["objective"])


class WithoutNrl(pickle.Unpickler):
    def find_class(self, module, name):
        assert module.partition(".")[0] != "nrl"
        return super().find_class(module, name)


@pytest.mark.parametrize("name", HOSTS)
def test_a_block_of_format_2_opens_without_nrl(name):
    with (surface.stored(2) / f"{name}.pickle").open("rb") as file:
        host = WithoutNrl(file).load()
    assert getattr(getattr(host, "part", host), ORIGIN)["format"] == 2


@each_release
def test_a_saved_result_is_a_start_that_fits(models, results, version):
    saved = surface.stored(version) / "saved_result.json"
    started = nrl.load(models[version] / surface.SAVED_MODEL).solve(start=saved)
    assert started.objective == pytest.approx(results[version].objective)
    assert not [note for note in started.notes if "no longer fits" in note or "dropped" in note]


def test_the_version_is_that_of_the_installation_and_has_upgrade_notes(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"nrl {nrl.__version__}\n"
    assert metadata.version("nrl-lang") == nrl.__version__, "install NRL again"
    notes = (ROOT / "docs" / "compatibility.md").read_text(encoding="utf-8")
    assert f"## Upgrading to {nrl.__version__}\n" in notes
