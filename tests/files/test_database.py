import os
import signal
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath
from types import SimpleNamespace

import pytest
from processes import started

from ecip import InputError, database, waiting
from ecip.database import Format, transaction

NOTES = Format("notebook", 1, ("CREATE TABLE notes (text TEXT)",))


def add_a_note(path):
    with NOTES.connect(path, create=True) as connection, transaction(connection):
        if not NOTES.verify(connection, path):
            NOTES.create(connection)
        connection.execute("INSERT INTO notes VALUES ('hello')")
        return len(connection.execute("SELECT * FROM notes").fetchall())


@pytest.fixture
def other(tmp_path):
    """Another program's connection to a file with one note."""
    add_a_note(tmp_path / "notes.db")
    with closing(sqlite3.connect(tmp_path / "notes.db", isolation_level=None)) as connection:
        yield connection


@pytest.mark.parametrize("lock", ["BEGIN EXCLUSIVE", "BEGIN IMMEDIATE", "BEGIN"])
def test_a_locked_file_is_named_and_waited_for(tmp_path, other, monkeypatch, lock):
    monkeypatch.setattr(waiting, "PATIENCE", 0)
    other.execute(lock)
    other.execute("SELECT * FROM notes").fetchall()  # a reader holds up only the commit
    notices = []
    with waiting.told(lambda notice: (notices.append(notice), other.rollback())):
        assert add_a_note(tmp_path / "notes.db") == 2
    assert [f"the notebook {tmp_path / 'notes.db'}" in notice for notice in notices] == [True]
    assert other.execute("SELECT count(*) FROM notes").fetchone() == (2,)


def test_the_wait_ends_and_changes_nothing(tmp_path, other, monkeypatch):
    monkeypatch.setattr(database, "LONGEST_WAIT", 0.2)
    other.execute("BEGIN")
    other.execute("SELECT * FROM notes").fetchall()
    with pytest.raises(InputError, match="locked. Nothing in it was changed"):
        add_a_note(tmp_path / "notes.db")
    other.rollback()
    assert other.execute("SELECT count(*) FROM notes").fetchone() == (1,)


def test_ctrl_c_ends_the_wait_for_a_ledger(tmp_path, other):
    other.execute("BEGIN EXCLUSIVE")
    with started("ledger", "notes.db", cwd=tmp_path) as ledger:
        assert ledger.stderr.readline().startswith("Waiting up to 60 s for the ledger notes.db")
        ledger.send_signal(signal.SIGINT)
        _, errors = ledger.communicate(timeout=30)
    assert (ledger.returncode, "Traceback" in errors) == (130, False)


@pytest.mark.skipif(os.name == "nt", reason="there it would be a real share")
def test_the_path_of_a_windows_share_reaches_sqlite_as_it_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    share = PureWindowsPath(r"\\server\plans\100% #1.db")  # here, the name of a local file
    with NOTES.connect(SimpleNamespace(absolute=lambda: share), create=True) as connection:
        NOTES.create(connection)
    assert [file.name for file in tmp_path.iterdir()] == [str(share)]
