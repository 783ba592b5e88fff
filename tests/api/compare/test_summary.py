"""The summary and the profile, against pandas and SciPy on the CSV file."""

import random
import re
import shutil
import subprocess

import numpy as np
import pandas
import pytest
from scipy.stats import gmean

import nrl
from nrl.compare.run import Run
from nrl.compare.study import Study
from tests.api.compare.studies import compare
from tests.api.results.page.pages import parsed

AWKWARD = ["=1+1", r"[a]*\b{}#$%&_~^<i>|`\"--"]


def drawn(seed, formulations=("a", "b", "c")):
    draw, runs = random.Random(seed), []
    for instance in [*AWKWARD, "n3", "n4"]:
        for formulation in formulations:
            for turn in range(3):
                gap = draw.choice([0, 0, draw.uniform(0.01, 0.3), None])
                status = "stopped" if gap is None else "feasible" if gap else "optimal"
                figures = {
                    "objective": None if gap is None else 5e4 / (1 - gap),
                    "gap": gap,
                    "relaxation": draw.uniform(3e4, 5e4),
                    "nodes": int(10 ** draw.uniform(-1, 6)),
                    "seconds": {"solve": 61.0 if gap != 0 else 10 ** draw.uniform(-2, 1.7)},
                    "time_limit": 60.0,
                }
                runs.append(Run(formulation, {"instance": instance}, turn, status, **figures))
    return nrl.Comparison(Study(runs, "m.nrl"))


def check_against_the_csv_file(comparison, folder):
    for name in "runs.csv", "page.html":
        comparison.write(folder / name)
    runs = pandas.read_csv(folder / "runs.csv")
    runs["time"] = runs.seconds.where(runs.status == "optimal")
    runs["ratio"] = runs.time / runs.groupby(["instance", "seed"]).time.transform("min")
    best = runs.groupby("instance").objective.transform("min")
    runs["root"] = (best - runs.relaxation).abs() / best
    chart = next(parsed((folder / "page.html").read_text("utf-8")).iter("svg"))
    ticks = {each.text: float(each.get("x")) for each in chart.iter("text")}
    top, *_, bottom = sorted(corners(each)[1] for each in chart.findall("path")[:6])
    left, last = corners(chart.find("path"))[0], [each for each in ticks if "×" in each][1]
    per_doubling = (ticks[last] - left) / np.log2(int(last[:-1]))
    groups = runs.groupby(["formulation", "solver"], sort=False)
    curves = [each for each in chart.findall("path") if "line" in each.get("class").split()]
    for (name, own), record, curve in zip(groups, comparison.summary, curves, strict=True):
        assert (record.pop("formulation"), record.pop("solver")) == name
        unsolved = own.gap[own.time.isna()].dropna()
        expected = {
            "runs": len(own),
            "solved": own.time.count(),
            "wins": (own.ratio == 1).sum(),
            "seconds": gmean(own.time.fillna(own.time_limit) + 1) - 1,
            "nodes": gmean(own.nodes + 10) - 10,
            "root_gap": own.root.mean(),
            "gap": unsolved.mean() if len(unsolved) else None,
        }
        assert record == pytest.approx(expected)
        x, y = np.reshape(corners(curve), (-1, 2)).T
        steps = np.unique([1, *own.ratio.dropna()])
        assert x[::2] == pytest.approx(left + per_doubling * np.log2(steps), abs=1.5)
        shares = [(own.ratio <= step).mean() for step in steps]
        assert (bottom - y[::2]) / (bottom - top) == pytest.approx(shares, abs=0.001)


def corners(path):
    return list(map(float, re.findall(r"[\d.]+", path.get("d"))))


@pytest.mark.parametrize("seed", range(3))
def test_the_summary_and_the_profile(tmp_path, seed):
    check_against_the_csv_file(drawn(seed), tmp_path)


def test_the_table_ends_in_the_summary(study):
    done = compare("--output=a.md", "--output=a.xlsx", formulations="compact,log")
    assert [line.split()[:4] for line in done.out.splitlines()[-2:]] == [
        [name, "highs", "3", "3"] for name in ("compact", "log")
    ]
    assert "| log | highs | 3 | 3 |" in (study / "a.md").read_text()
    assert len(pandas.read_excel(study / "a.xlsx", "runs", engine="openpyxl")) == 6


def test_names_stay_text(tmp_path):
    comparison = drawn(0, AWKWARD)
    for ending in "csv", "md", "html":
        comparison.write(tmp_path / f"a.{ending}")
    runs = pandas.read_csv(tmp_path / "a.csv")
    assert {"'=1+1", AWKWARD[1]} == set(runs.formulation) < set(runs.instance)
    assert r"| \[a\]\*\\b{}#\$%\&\_\~^\<i\>\|\`" in (tmp_path / "a.md").read_text()
    page = parsed((tmp_path / "a.html").read_text("utf-8"))
    assert {*AWKWARD, f"instance = {AWKWARD[1]}"} <= set(page.itertext())


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no LaTeX")
def test_the_latex_compiles(tmp_path):
    drawn(0, AWKWARD).write(tmp_path / "table.tex")
    text = r"\documentclass{article}\begin{document}\tiny\input{table}\end{document}"
    (tmp_path / "paper.tex").write_text(text)
    for command in ["pdflatex", "-halt-on-error", "paper"], ["pdftotext", "paper.pdf", "-"]:
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "=1+1" in done.stdout and r"[a]*\b{}#$%&" in done.stdout and "<i>|" in done.stdout
