import gc
import json
import shutil
import signal
import sys
from dataclasses import dataclass
from importlib import import_module
from inspect import isfunction
from pathlib import Path

import pytest

import ecip
from ecip.cli import main

# Large libraries are loaded, and the collector would search their objects over and over.
gc.set_threshold(50_000)


QUICK_SEEDS = 2


def pytest_itemcollected(item):
    """A property's further seeds are left to `make test-slow`."""
    seed = getattr(item, "callspec", None) and item.callspec.params.get("seed")
    if isinstance(seed, int) and QUICK_SEEDS <= seed < 100:
        item.add_marker(pytest.mark.slow)


def pytest_collection_modifyitems(items):
    """Dask goes last. It leaves threads behind, beside which a sweep cannot fork its workers."""
    items.sort(key=lambda item: "dask" in item.name or item.path.name == "test_cluster.py")
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def share_of_the_kernels(request):
    """Each of xdist's workers compiles some kernels into the cache, lest all compile them all."""
    if worker := getattr(request.config, "workerinput", None):
        number, count = int(worker["workerid"].removeprefix("gw")), worker["workercount"]
        for kernel in every_kernel()[number::count]:
            kernel.compile()


def every_kernel():
    package, kernels = Path(ecip.__file__).parent, []
    for path in sorted(package.rglob("*.py")):
        if "\n@kernel(" in path.read_text("utf-8"):
            name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            members = vars(import_module(name)).values()
            own = [each for each in members if getattr(each, "__module__", None) == name]
            kernels += [each for each in own if isfunction(each) and hasattr(each, "compile")]
    return kernels


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `ecip ARGUMENTS` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
    handler = signal.getsignal(signal.SIGINT)

    def run(*arguments):
        words = arguments[0].split() + [str(argument) for argument in arguments[1:]]
        monkeypatch.setattr(sys, "argv", ["ecip", *words])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    yield run
    signal.signal(signal.SIGINT, handler)


@pytest.fixture
def yard(cli, tmp_path, tmp_path_factory):
    """The folder holds the example's files and their plan."""
    solved = tmp_path_factory.getbasetemp() / "solved-example"
    if solved.exists():
        return shutil.copytree(solved, tmp_path, dirs_exist_ok=True)
    assert cli("init .").status == 0
    assert cli("solve instance.toml --out plan.json").status == 0
    shutil.copytree(tmp_path, solved)
    return tmp_path


@pytest.fixture
def blank_figures(monkeypatch):
    """For a test that looks at no figure: each is made, but laying it out is slow."""
    monkeypatch.setattr("ecip.report.drawing.Gallery._render", lambda *_: b"<svg/>")


@pytest.fixture
def rough_lookahead(monkeypatch):
    """For a test that reads no figure of the look-ahead or the outlook: both get few scenarios."""
    monkeypatch.setattr("ecip.rolling.programs.detail.BUDGET", 0)
    monkeypatch.setattr("ecip.rolling.advice.outlook.scenario_count", lambda size: 5)
