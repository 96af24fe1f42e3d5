"""Whatever a job holds, the result is a number or a clear error."""

import copy
import math
import tomllib
from collections import Counter
from datetime import date

import jsonschema
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import validator as rv

MARKET = {"curve": {"flat_forward": 0.05, "period": 0.5}, "valuation_date": date(2026, 3, 11), "conventions": "sofr"}
MODELS = [
    {"kind": "lmm", "period": 0.5, "horizon": 3, "volatility": 0.2, "beta": 0.1, "factors": 2, "displacement": 0.01},
    {
        "kind": "ho-lee",
        "steps_per_year": 4,
        "factors": [{"sigma_0": 0.3, "alpha_0": 0, "alpha_inf": 0.1, "sigma_inf": 0.1}],
    },
    {"kind": "black-karasinski", "mean_reversion": 0.1, "volatility": 0.2},
    {"kind": "hull-white", "mean_reversion": 0.1, "volatility": [0.01, 0.01], "volatility_times": [1]},
    {"kind": "black", "volatility": 0.2},
    {"kind": "two-stock", "spots": [1, 1], "volatilities": [0.1, 0.2], "correlation": 0.5, "rate": 0.01},
]
RATE = {"start": 1, "end": 3, "period": 0.5, "strike": 0.05}
TRADES = [
    *({"kind": kind, **RATE} for kind in ("cap", "swaption", "swap", "american")),
    {"kind": "bermudan", "exercises": [1, 2], "side": "payer", **RATE},
    {"kind": "bond", "end": 3, "period": 1, "coupon": 0.05, "calls": [1]},
    {"kind": "two-stock-bermudan", "strikes": [1, 1], "expiries": [1, 2]},
    {
        "kind": "swaption",
        "start": date(2027, 3, 15),
        "end": date(2029, 3, 15),
        "strike": 0.05,
        "period": "6M",
        "notice_days": 2,
    },
]
ODD = [
    0,
    -1,
    1,
    0.3,
    1e-300,
    1e300,
    10**18,
    math.nan,
    math.inf,
    True,
    "",
    "x",
    [],
    [1],
    [[1]],
    ["x"],
    {},
    date(1, 1, 1),
    date(2027, 1, 1),
    None,
]


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def sound_job(model, trade):
    trade = trade | {"submitted": 0.01, "tolerance": 1.0, "notional": 2}
    return copy.deepcopy({"market": MARKET, "model": model, "trade": [trade]})


def outcomes_of(job, path):
    """What became of it in `price` and in `check`. Any error but a refusal that names the file is raised."""
    method = {"paths": 64, "training_paths": 32, "inner_paths": 1, "outer_paths": 1}
    path.write_text(tomli_w.dumps(job | {"method": method, "check": {"max_paths": 64}}))

    def priced():
        (valuation,) = rv.Job(path).price().values()
        assert math.isfinite(valuation.value)
        return "priced"

    def judged():
        checks = rv.check(path).checks
        assert checks
        return "judged" if any(check.reference is not None for check in checks) else "not judged"

    def attempt(command):
        try:
            return command()
        except rv.InputError as error:
            refusal = str(error)
        assert path.name in refusal
        return "refused"

    return attempt(priced), attempt(judged)


def can_value(model, trade):
    """The table in docs/models.md. A dated trade falls between the steps of a quarterly lattice."""
    model, kind = model["kind"], "dated" if "notice_days" in trade else trade["kind"]
    if "two-stock" in model or "two-stock" in kind:
        return "two-stock" in model and "two-stock" in kind
    only = {
        "american": {"ho-lee"},
        "bermudan": {"lmm", "ho-lee", "black-karasinski", "hull-white"},
        "bond": {"ho-lee", "black-karasinski", "hull-white"},
        "dated": {"lmm", "black-karasinski", "hull-white", "black"},
    }
    return kind not in only or model in only[kind]


PAIRS = [(model, trade) for model in MODELS for trade in TRADES]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["kind"])
def test_a_sound_job_is_refused_only_if_its_model_cannot_value_its_trade(model, tmp_path):
    found = [outcomes_of(sound_job(model, trade), tmp_path / "sound.toml") for trade in TRADES]
    assert found == [("priced", "judged") if can_value(model, trade) else ("refused", "refused") for trade in TRADES]


def test_a_result_or_a_clear_error(tmp_path):
    counts = Counter()

    @settings(max_examples=400)
    @given(st.sampled_from([pair for pair in PAIRS if can_value(*pair)]), st.data())
    def try_an_odd_job(pair, data):
        job = sound_job(*pair)
        for _ in range(data.draw(st.integers(1, 2))):
            every = list(places(job))
            (node, key), value = every[data.draw(st.integers(0, len(every) - 1))], data.draw(st.sampled_from(ODD))
            node[key] = copy.deepcopy(value)
            if value is None:
                del node[key]
        counts.update(outcomes_of(job, tmp_path / "odd.toml"))

    try_an_odd_job()
    assert min(counts[outcome] for outcome in ("priced", "judged", "refused")) >= 10, counts


def as_json(node):
    if isinstance(node, dict):
        return {key: as_json(value) for key, value in node.items()}
    return list(map(as_json, node)) if isinstance(node, list) else str(node) if isinstance(node, date) else node


def test_the_schemas_fit_real_files(cli, examples, black_job):
    schema = jsonschema.Draft202012Validator(cli("schema", "job").json)
    jobs = [tomllib.loads(path.read_text()) for path in examples.glob("*/job.toml")]
    for job in [*jobs, *({"market": MARKET, "model": model, "trade": TRADES} for model in MODELS)]:
        schema.validate(as_json(job))
    assert not schema.is_valid({"model": {"kind": "lmm", "volatilty": 0.2}})
    jsonschema.validate(cli("check", black_job({"submitted": 0.01}), "--json").json, cli("schema", "record").json)
