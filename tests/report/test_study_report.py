import csv
import shutil
import subprocess

import iohinspector
import polars
import pytest
from browser import opened

import ecip

NAME = "_<b>$x^$ 青岛 50%"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / f"{NAME}.py").write_text("from ecip.solvers.random_search import RandomSearch as R")
    spec = f'solvers = ["de", "{NAME}.py:R"]\nruns = 3\nbudget = 130\nperiods = 10\n'
    (folder / "spec.toml").write_text(spec + "[vary]\ncv = [0.1, 0.3]", encoding="utf-8")
    ecip.write_report(ecip.sweep(folder / "spec.toml", folder, jobs=1), folder)
    return folder


@pytest.mark.slow
def test_the_page_loads_in_a_browser_with_nothing_else_and_names_as_text(folder):
    with opened(folder / "report.html") as page:
        assert page.locator("b, script").count() == 0
        assert f"{NAME}.py:R" in page.locator("td").all_inner_texts()
        assert "25% to the 75% quantile" in page.inner_text("body")
        figures = page.locator("figure svg").all()
        assert len(figures) == 1 + 3 + 5
        for figure in figures:
            assert figure.bounding_box()["height"] > 150
            assert f"{NAME}.py:R" in figure.locator("text").all_text_contents()


@pytest.mark.slow
def test_the_tables_hold_every_run_and_its_trace(folder):
    def read(name):
        with (folder / f"{name}.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    results = ecip.load_results(folder)
    assert [(float(row["cv"]), float(row["gap"])) for row in read("runs")] == [
        (results.columns(run)["cv"], run.gap) for run in results.runs
    ]
    assert len(read("traces")) == sum(len(run.trace) for run in results.runs)
    assert (len(read("summary")), len(read("tests"))) == (6, 2)
    assert (folder / "convergence.png").read_bytes().startswith(b"\x89PNG")


def test_latex_escapes_names(folder):
    escaped = r"\_\textless{}b\textgreater{}\$x\textasciicircum{}\$ 青岛 50\%.py:R & "
    assert escaped in (folder / "summary.tex").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("xelatex"), reason="XeLaTeX is not installed")
def test_the_latex_table_compiles(folder):
    document = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{summary}"
    (folder / "paper.tex").write_text(document + r"\end{document}")
    command = ["xelatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    assert subprocess.run(command, cwd=folder, capture_output=True).returncode == 0


def test_iohinspector_loads_every_run_with_its_final_gap(folder):
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder / "iohprofiler"))
    data = manager.load(monotonic=True, include_meta_data=True)
    final = data.group_by("data_id").agg(polars.col("raw_y").min())
    expected = sorted(run.gap for run in ecip.load_results(folder).runs)
    assert sorted(final["raw_y"]) == pytest.approx(expected)
    assert set(data["algorithm_name"]) == {"de", f"{NAME}.py:R"}
