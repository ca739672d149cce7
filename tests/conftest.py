import json
import signal
import sys
from dataclasses import dataclass

import pytest

from ecip.cli import main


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
def yard(cli, tmp_path):
    """The folder holds the example's files and their plan."""
    assert cli("init .").status == 0
    assert cli("solve instance.toml --out plan.json").status == 0
    return tmp_path
