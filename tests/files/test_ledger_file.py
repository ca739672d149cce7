import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import ecip
from ecip.ledger.review import review_ledger

# Each attempt is a fork, so that dozens of them cost one start-up.
DRIVER = """
import json, os, pathlib, resource, shutil, sqlite3, ecip
from ecip.ledger.review import review_ledger
plan, week = ecip.load_plan("plan.json"), [88, 61, 57, 33, 26, 20]
ecip.allocate(plan, week, "1", "start.db")

def attempt(prepare, ledger, period="2", demand=week):
    if child := os.fork():
        return child
    try:
        prepare()
        ecip.allocate(plan, demand, period, ledger)
        os._exit(0)
    except ecip.InputError:
        os._exit(2)
    finally:
        os._exit(1)

def status(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

def after(prepare):
    shutil.copy("start.db", "l.db")
    ended = status(attempt(prepare, "l.db"))
    kept = len(review_ledger(pathlib.Path("l.db")).periods)
    ecip.allocate(plan, week, "2", "l.db")
    return ended, kept, ecip.allocate(plan, week, "3", "l.db").debt.tolist()
"""


def drive(yard, script):
    done = subprocess.run([sys.executable, "-c", DRIVER + script], cwd=yard, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


@pytest.mark.slow
def test_killed_before_any_statement_the_ledger_holds_the_period_whole_or_not(yard):
    script = """
def die_at(step):
    connect, steps = sqlite3.connect, iter(range(999))
    def connecting(*args, **kwargs):
        db = connect(*args, **kwargs)
        db.execute("PRAGMA cache_size = 0")  # so that half a transaction reaches the file
        db.set_trace_callback(lambda sql: next(steps) == step and os.kill(os.getpid(), 9))
        return db
    sqlite3.connect = connecting
print(json.dumps([after(lambda: die_at(step)) for step in range(70)]))
"""
    outcomes = drive(yard, script)
    assert {(ended, kept) for ended, kept, _ in outcomes} == {(-9, 1), (0, 2)}
    assert len({tuple(debt) for _, _, debt in outcomes}) == 1


def test_with_the_disk_full_the_ledger_holds_the_period_whole_or_not(yard):
    script = """
def fill_at(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
print(json.dumps([after(lambda: fill_at(size)) for size in range(0, 50_000, 2_000)]))
"""
    outcomes = drive(yard, script)
    assert {(ended, kept) for ended, kept, _ in outcomes} == {(2, 1), (0, 2)}
    assert len({tuple(debt) for _, _, debt in outcomes}) == 1


def test_planners_at_once_never_both_spend_a_periods_stock(yard):
    script = """
racing = [attempt(list, "new.db", "7", [90 + k] * 6) for k in range(8)]
same = sorted(map(status, racing))
racing = [attempt(list, "start.db", f"p{k}") for k in range(8)]
print(json.dumps([same, sorted(map(status, racing))]))
"""
    same_period, other_periods = drive(yard, script)
    assert same_period == [0] + [2] * 7
    assert other_periods == [0] * 8
    assert [entry.position for entry in review_ledger(yard / "start.db").entries] == [*range(1, 10)]


def sql(statement):
    def spoil(path):
        with closing(sqlite3.connect(path)) as db, db:
            db.execute(statement)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("station,demand\nA,1\n"), "not an ecip ledger"),
        (lambda path: path.write_text("x"), "not an ecip ledger"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:4096] + bytes(24576)), "damaged"),
        (sql("PRAGMA application_id = 0"), "not an ecip ledger"),
        (sql("PRAGMA user_version = 5"), "format 5, from a newer ecip"),
        (sql("UPDATE periods SET stock = 999"), "damaged"),
        (sql("UPDATE periods SET recorded_at = '1999-01-01'"), "damaged"),
        (sql("UPDATE balances SET balances = x'0011'"), "damaged"),
        (sql("UPDATE plans SET plan = x'0011'"), "damaged"),
        (sql("DELETE FROM balances"), "damaged"),
        (sql("DELETE FROM plans"), "damaged"),
        (sql("DELETE FROM periods WHERE position = 1"), "damaged"),
        (sql("DROP TABLE periods"), "damaged"),
    ],
)
def test_a_foreign_damaged_or_newer_file_is_refused_and_left_as_it_is(yard, spoil, message):
    plan, path = ecip.load_plan("plan.json"), yard / "l.db"
    for period in "12":
        ecip.allocate(plan, {"Harbin": 5}, period, path)
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(ecip.InputError, match=message):
        ecip.allocate(plan, {"Harbin": 5}, "3", path)
    with pytest.raises(ecip.InputError, match=message):
        review_ledger(path)
    assert path.read_bytes() == before
