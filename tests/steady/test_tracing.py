import copy

import numpy as np
import oracles
import pytest
from scipy.special import expit

import ecip
from ecip.search.tuned import PolicyParameters
from ecip.steady.tracing import FastPath, follow, record
from ecip.study.conformance import check

LEAVES = [
    *("p.debt", "p.delivered", "p.target", "p.stock", "p.memory", "s.one", "s.each"),
    *("s.three[:, [1]]", "p.demand", "p.demanded", "p.stations.savings", "(p.index % 3)"),
    *("p.debt", "p.target", "0.0", "-1", "2.5", "np.inf", "-np.inf", "1e305"),
]
FORMS = [
    *(f"(A {sign} B)" for sign in "+-*"),
    *(f"np.{name}(A, B)" for name in ("divide", "maximum", "minimum", "fmax", "hypot")),
    *(f"np.{name}(A * 1.0)" for name in ("abs", "sqrt", "negative", "floor", "sign", "tanh")),
    *(f"np.where(A {sign} B, C, D)" for sign in ("<", "<=", ">", ">=", "==", "!=")),
    *(f"(np.less(A, B) {sign} ~np.greater(C, D)) * 3" for sign in "&|^+"),
    *(f"(A + p.debt).{name}(axis=-1, keepdims=True)" for name in ("sum", "mean", "max", "min")),
    *("(A + p.debt) ** 2", "(A + p.debt) ** -1", "np.clip(A + p.target, B, C)"),
    *("np.where(A, B, C)", "np.where(np.isnan(A * 1.0), B, C)", "(A if p.index > 2 else B)"),
]


def expression(rng, depth):
    if not depth or rng.random() < 0.15:
        return str(rng.choice(LEAVES))
    form = str(rng.choice(FORMS))
    return "".join(expression(rng, depth - 1) if c in "ABCD" else c for c in form)


def policy_class(priority, remember="p.memory", **names):
    """`priority` is the method's body, and its last line is returned."""
    *lines, last = priority.split("; ")
    body = "; ".join([*lines, f"return {last}"])
    methods = {"one": ecip.Tuned(0, 1), "each": ecip.Tuned(-1, 1, "station")}
    methods["three"] = ecip.Tuned(0, 1, 3)
    source = f"def priority(s, p): {body}\ndef remember(s, p, own): return {remember}"
    exec(source, {"np": np, "expit": expit, "copy": copy, **names}, methods)
    return type("Mine", (ecip.Policy,), methods)


def batch(cls, seed=0, case="tied", candidates=19):
    """Round figures, so that priorities tie."""
    rng, instance = np.random.default_rng(seed), oracles.generated(case)
    demand = instance.history.demand[:10].round(-1)
    sample = ecip.Sample(demand, instance.stations, instance.yard)
    figures = PolicyParameters(cls(), instance)
    genes = rng.uniform(figures.low, figures.high, (candidates, len(figures.low))).round(1)
    target = rng.integers(0, 5, (candidates, demand.shape[1])) / 4
    stock = rng.uniform(0, 1.1 * sample.totals.max(), (candidates, 1)).round(-1)
    return figures.bind(genes), sample, target, stock


def outcome(simulate, *arguments):
    try:
        with np.errstate(all="ignore"):
            return simulate(*arguments).tolist()
    except ecip.InputError as error:
        return str(error)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["tied", "zero-demand", "one-station"])
def test_generated_rules_deliver_exactly_what_their_definition_does(case):
    rng, faulty = np.random.default_rng(len(case)), 0
    for seed in range(150):
        kept = f"np.minimum({expression(rng, 1)}, 50) - own" if seed % 2 else "p.memory"
        rule = expression(rng, 3), kept
        policy, sample, target, stock = batch(policy_class(*rule), seed, case)
        defined = outcome(policy.simulate, sample, target, stock)
        # Without the trial run, which would hide a wrong tape behind the fallback.
        followed = follow(record(policy, sample, range(10)), policy, sample, target, stock)
        if isinstance(defined, str):
            faulty += 1
            assert followed is None and "NaN" in defined, rule
        else:
            assert followed.tolist() == defined, rule
        assert outcome(FastPath(sample).simulation(policy), sample, target, stock) == defined
    assert 5 < faulty < 75  # the rules are of both kinds


@pytest.mark.parametrize(
    "rule",
    [
        "p.debt * np.argsort(p.demand)",
        "p.debt if p.demand.sum() > 250 else -p.delivered",
        "p.debt + 30 * p.rng.random(len(p.demand))",
        "expit(p.debt / 50) + np.exp(-p.target) * np.log1p(p.delivered) ** 1.5",
        "x = p.debt.copy(); y = x; x += p.stations.savings; x *= p.target; y",
        "x = p.target * 2; x += p.debt; x - p.target * 2",
        "x = p.debt + 0; x[x < 0] = -np.inf; x[:, 2] = 5; x",
        "x = np.zeros_like(p.debt); x -= p.delivered; x + np.ones(p.debt.shape)",
        "(p.debt > 0).astype(float) + np.full_like(p.debt, 2) * p.debt.clip(max=3)",
        "s.three[:, :1] * p.debt + s.three[:, p.index % 3, None] * p.demand",
        "p.debt / (1 + np.std(p.debt, axis=1, keepdims=True)) + p.target",
        "p.debt * (1 / float(p.demanded.sum()) if p.index else 1)",
        "7",
        "np.copysign(p.target, np.clip(p.debt * 0, 0, 1))",
        "np.copysign(p.target, (p.debt * 0).clip(-1, 0))",
    ],
)
def test_these_idioms_are_traced(rule):
    policy, sample, target, stock = batch(policy_class(rule))
    fast = FastPath(sample)
    delivered = fast.simulation(policy)(sample, target, stock)
    assert fast.obstacle == ""
    np.testing.assert_array_equal(delivered, policy.simulate(sample, target, stock))


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("p.debt if p.debt.max(axis=1, keepdims=True)[0] > 0 else p.demand", "indexes"),
        ("p.debt if (p.debt > 0).any() else p.demand", "uses .any"),
        ("p.debt if len(p.debt) > 1 or p.stock > 0 else p.debt", "branches"),
        ("np.argsort(p.debt, axis=-1)", "calls argsort"),
        ("np.asarray(p.debt)", "other code"),
        ("copy.deepcopy(p.debt)", "other code"),
        ("[row * 2 for row in p.debt]", "loops"),
        ("p.debt @ np.eye(6)", "matmul"),
        ("p.debt - p.debt.mean(axis=0) * p.target", "mean without axis=-1"),
        ("x = np.zeros(p.debt.shape); x += p.debt; x", "array of its own"),
        ("np.ldexp(p.debt, 2)", "ldexp on whole numbers"),
        ("p.debt + many[0]", "over 50,000 objects"),
        ("p.debt.astype(int)", "converts"),
        ("(p.debt > 0) * np.float32(0.1)", "float32"),
        ("s.last = p.debt; p.debt", "its own attributes"),
        ("log.append(p.debt); p.debt", "keeps a period's arrays"),
        ("log.append(f'{p.debt}'); p.debt", "prints"),
        ("p.debt if isinstance(p.debt, np.ndarray) else -p.debt", "other deliveries"),
        ("p.rng.random(p.debt.shape)", "other deliveries"),
    ],
)
def test_other_rules_fall_back_and_are_still_right(rule, reason):
    log = []
    policy, sample, target, stock = batch(policy_class(rule, log=log, many=[0.0] * 60_000))
    fast = FastPath(sample)
    delivered = fast.simulation(policy)(sample, target, stock)
    assert reason in fast.obstacle
    assert all(np.asarray(entry).size for entry in log)
    np.testing.assert_array_equal(delivered, policy.simulate(sample, target, stock))


class Smoothed(ecip.Policy):
    keep = ecip.Tuned(0.8, 1)

    def priority(self, period):
        return np.tanh(period.memory / 500)

    def remember(self, period, own):
        return self.keep * period.memory + period.target * period.demand - own


def test_a_price_is_the_definitions_in_any_batch(monkeypatch):
    class Plain(Smoothed):
        def simulate(self, *arguments):
            return super().simulate(*arguments)

    monkeypatch.setattr("ecip.steady.tracing.VALUES_AT_ONCE", 1)  # a block at a time
    problem = ecip.ECRM2Problem(oracles.generated(), Smoothed)
    rows = np.random.default_rng(0).uniform(problem.xl, problem.xu, (37, problem.n_var))
    together = problem.objective(rows).tolist()
    assert not problem._fast_path.obstacle
    assert together == [problem.objective(row[None])[0] for row in rows]
    assert together == ecip.ECRM2Problem(oracles.generated(), Plain).objective(rows).tolist()
    assert together == copy.deepcopy(problem).objective(rows).tolist()


def test_the_paper_s_rule_as_a_plugin_costs_what_the_built_in_does():
    class Mine(ecip.Policy):
        def priority(self, period):
            return period.debt if period.index else period.demand

    rows = np.random.default_rng(0).random((20, 20))
    mine, built_in = (ecip.ECRM2Problem(ecip.paper_instance(), p) for p in (Mine, "debt-first"))
    np.testing.assert_array_equal(mine.objective(rows), built_in.objective(rows))


def test_a_rule_that_is_changed_between_evaluations_is_traced_anew():
    weights = [0.0]

    class Mine(ecip.Policy):
        start = 0

        def priority(self, period):
            late = period.debt + weights[0] * period.stations.savings
            return late if period.index >= self.start else period.demand

    problem = ecip.ECRM2Problem(oracles.generated(), Mine)
    stocks = [problem.plan(0.7).stock]
    for weights[0], Mine.start in ((1.0, 0), (1.0, 9)):
        stocks.append(problem.plan(0.7).stock)
        assert stocks[-1] == ecip.ECRM2Problem(oracles.generated(), Mine).plan(0.7).stock
    assert len(set(stocks)) == 3


NOTEBOOK = """
import types, numpy as np, pandas as pd
WARM, early, options = 0, np.zeros(10), {"warm": [0]}
config, frame = types.ModuleType("config"), pd.DataFrame({"warm": [0]})
config.warm, held = 0, types.SimpleNamespace(warm=0)

def enclosed(warm=0):
    def change(to):
        nonlocal warm
        warm = to
    return lambda: warm, change

inner, change = enclosed()

def warming(index):
    given = [WARM, options["warm"][0], config.warm, held.warm, inner(), frame.warm[0]]
    return early[index] or any(index < warm for warm in given)
"""


@pytest.mark.parametrize(
    "edit",
    [
        "WARM = 5",
        "early[:5] = 1",
        "options['warm'][0] = 5",
        "config.warm = 5",
        "held.warm = 5",
        "change(5)",
        "frame.loc[0, 'warm'] = 5",
        "def warming(index): return index < 5",
    ],
)
def test_an_edit_that_bears_only_on_early_periods_is_seen(edit):
    notebook = {}
    exec(NOTEBOOK, notebook)
    exec("def priority(s, p): return p.demand if warming(p.index) else p.debt", notebook)
    policy, *run = batch(type("Mine", (ecip.Policy,), {"priority": notebook["priority"]}))
    fast = FastPath(run[0])
    before = fast.simulation(policy)(*run).tolist()
    tape = fast._tape
    fast.simulation(policy)
    assert fast._tape is tape  # nothing has changed, so nothing is recorded again
    exec(edit, notebook)
    assert fast.simulation(policy)(*run).tolist() == policy.simulate(*run).tolist() != before
    assert not fast.obstacle


@pytest.mark.parametrize(
    ("policy", "remark"),
    [
        ("debt-first", "of its own"),
        ("three-sigma", "is traced"),
        (Smoothed, "is traced"),
        (policy_class("np.sort(p.debt)"), "in NumPy, period by period, because it calls sort"),
    ],
)
def test_check_says_which_path_a_policy_takes(policy, remark):
    findings = check(policy)
    assert findings.passed
    assert remark in findings[-1].remark
