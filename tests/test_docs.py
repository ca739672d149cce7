"""The manual: its commands run, its output is true, and its reference is whole."""

import inspect
import re
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from manual import api, reference, results, tutorials
from manual.markdown import DOCS, GENERATED, ROOT

import ecip
from ecip import registry
from ecip.study import spec, sweeping

PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BY_HAND = [page for page in PAGES if not page.read_text("utf-8").startswith(GENERATED)]
TUTORIALS = [DOCS / name for name in tutorials.TUTORIALS]
RENEW = "run: python experiments/write_docs.py"
# CI runs make, the installation and the researcher's tutorial, which takes a minute;
# test_cluster.py Dask, and test_paper.py reproduce.
RUN_ELSEWHERE = r"make |source |dask |.* --scheduler |ecip reproduce --out \S+$"


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def short_searches(monkeypatch, rough_lookahead):
    make_case, run_spec = spec.make_case, sweeping.run_spec

    def short_case(
        instance, periods, budget, objective, varied=None, replay_periods=None, holdout=None, *_
    ):
        return make_case(instance, 8, 60, objective, varied, 12, holdout)

    def one_run(given, out, jobs, *rest):
        return run_spec(replace(given, runs=1, cases=given.cases[:2]), out, 1, *rest)

    monkeypatch.setattr(spec, "make_case", short_case)
    monkeypatch.setattr(sweeping, "run_spec", one_run)


@pytest.fixture
def run(cli, monkeypatch, blank_figures):
    """Carries out a block of a page in this process, and gives what it printed."""

    def install(folder):
        offline = ["--no-index", "--no-build-isolation", "--target", "installed"]
        package = folder if folder == "." else ROOT / folder
        command = [sys.executable, "-m", "pip", "install", *offline, package]
        subprocess.run(command, check=True, capture_output=True)
        monkeypatch.syspath_prepend(Path("installed").resolve())
        registry._entry_points.cache_clear()

    def run_block(block):
        if block.language == "python":
            exec(block.text, {})
        if block.language != "sh":
            return ""
        printed = ""
        for program, *words in tutorials.commands(block):
            if re.match(RUN_ELSEWHERE, " ".join([program, *words])):
                continue
            if program == "cd":
                monkeypatch.chdir(words[0])
            elif program == "pip":
                install(words[1])
            else:
                assert program == "ecip", block.text
                outcome = cli(*words)
                assert outcome.status == 0, f"{words}\n{outcome.out}{outcome.err}"
                printed += outcome.out
        return printed

    yield run_block
    registry._entry_points.cache_clear()


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in BY_HAND if page not in TUTORIALS], ids=name_of)
def test_the_commands_of_a_page_work(page, run, short_searches):
    text = page.read_text("utf-8")
    assert tutorials.followed(text, run) == text


@pytest.mark.slow
def test_the_planners_tutorial_prints_what_it_shows(run):
    text = (DOCS / "tutorials/planner.md").read_text("utf-8")
    assert text.count("```\n\n```text\n") >= 2
    assert tutorials.followed(text, run) == text, RENEW


def test_the_readme_shows_the_table_that_the_tutorial_checks():
    shown, checked = (
        re.search(r"```text\n(.*?)\n(\n|```)", page.read_text("utf-8"), re.S)[1]
        for page in (ROOT / "README.md", DOCS / "tutorials/researcher.md")
    )
    assert tutorials.without_times(shown) == tutorials.without_times(checked)


def test_each_equation_of_the_paper_leads_to_its_code():
    rows = re.findall(
        r"`([\w/]+)\.py` \| `([\w.]+)`", (DOCS / "concepts/paper.md").read_text("utf-8")
    )
    assert len(rows) > 15
    for file, name in rows:
        assert callable(attrgetter(name)(import_module(f"ecip.{file.replace('/', '.')}")))


@pytest.mark.parametrize("source", ["paper", "random:stations=7:cv=0.6:distribution=lognormal"])
def test_the_kernel_does_what_the_plain_text_of_section_5_1_does(source):
    plain, page = {}, (DOCS / "concepts/paper.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], plain)
    problem = ecip.ECRM2Problem(ecip.load_instance(source, returns=0), periods=60)
    sample, by_kernel, in_words = problem.sample, problem.policy.simulate, plain["delivered"]
    targets, demand = ecip.Run(problem, 1).population(4), sample.demand

    def by_the_text(sample, targets, stocks):
        return np.array([in_words(demand, b, k) for b, (k,) in zip(targets, stocks, strict=True)])

    ours, theirs = (ecip.bisect_stock(sample, targets, run) for run in (by_kernel, by_the_text))
    assert ours[0].tolist() == theirs[0].tolist()
    assert ours[1] == pytest.approx(theirs[1], rel=1e-9)
    assert (theirs[1] >= targets * demand.sum(axis=0) - 1e-6).all()

    stocks = [plain["least_stock"](demand, beta, 0.5) for beta in targets]
    plain["delivered"] = lambda _, beta, k: by_kernel(sample, beta[None], np.array([[k]]))[0]
    assert [plain["least_stock"](demand, beta, 0.5) for beta in targets] == stocks


def test_other_output_is_noticed_but_other_times_are_not():
    page = "```sh\necip list\n```\n\n```text\ncost 1,200 in 0.25 s\n\n…\n```\n"
    assert tutorials.followed(page, lambda _: "cost 1,200 in 13.50 s\n\nmore\n") == page
    assert "1,201" in tutorials.followed(page, lambda _: "cost 1,201 in 0.25 s\n\nmore\n")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
            assert anchor in anchors, f"{path}#{anchor}"


@pytest.mark.parametrize("part", [reference, results], ids=["reference", "results"])
def test_the_generated_pages_are_current(part):
    for name, text in part.pages().items():
        assert (DOCS / name).read_text("utf-8") == text, RENEW


def test_the_pages_that_are_written_by_hand_stay_short():
    assert sum(len(page.read_text("utf-8").split()) for page in BY_HAND) < 14_000


def test_the_files_that_the_contributors_guide_names_exist():
    guide = (DOCS / "guides/contributing.md").read_text("utf-8")
    for name in re.findall(r"`(\w+/[\w/.]*)`", guide):
        assert (ROOT / name).exists() or (ROOT / "ecip" / name).exists(), name


def public_callables():
    for name in ecip.__all__:
        item = getattr(ecip, name)
        yield name, item
        if inspect.isclass(item):
            yield from ((f"{name}.{key}", method) for key, method in api.methods(item).items())


def without_an_entry(item):
    """The parameters that a docstring does not explain, and its result if that is one of them."""
    doc = api.parsed(item)
    explained = [entry.name or entry.type for entry in doc["Parameters"] if entry.desc]
    names = {name.strip(" *") for entry in explained for name in entry.split(",")}
    missing = [each.name for each in api.parameters(item) if each.name not in names]
    if inspect.isclass(item) or inspect.signature(item).return_annotation is None:
        return missing
    return missing if doc["Returns"] else [*missing, "the result"]


def test_every_public_parameter_and_result_has_an_entry():
    missing = {name: without_an_entry(item) for name, item in public_callables()}
    assert {name: entries for name, entries in missing.items() if entries} == {}


def test_a_missing_entry_is_found():
    def scaled(stock, factor) -> float:
        """Stock, scaled.

        Parameters
        ----------
        stock : float
            In TEU.
        """

    assert without_an_entry(scaled) == ["factor", "the result"]


@pytest.mark.parametrize("base", ["Policy", "RollingPolicy", "Solver", "PymooSolver"])
def test_the_types_in_a_plugins_signatures_are_public(base):
    for method in api.methods(getattr(ecip, base)).values():
        for annotation in inspect.get_annotations(method).values():
            for name in re.findall(r"ecip\.[\w.]+\.(\w+)", str(annotation)):
                assert name in ecip.__all__
