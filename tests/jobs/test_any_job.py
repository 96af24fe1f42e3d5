"""Whatever a job holds, the result is a number or a clear error."""

import contextlib
import copy
import math
import tomllib
from datetime import date

import jsonschema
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


@settings(max_examples=500)
@given(st.sampled_from(MODELS), st.sampled_from(TRADES), st.data())
def test_a_result_or_a_clear_error(tmp_path_factory, model, trade, data):
    trade = trade | {"submitted": 0.01, "tolerance": 1.0, "notional": 2}
    job = copy.deepcopy({"market": MARKET, "model": model, "trade": [trade]})
    for _ in range(data.draw(st.integers(1, 2))):
        every = list(places(job))
        (node, key), value = every[data.draw(st.integers(0, len(every) - 1))], data.draw(st.sampled_from(ODD))
        node[key] = copy.deepcopy(value)
        if value is None:
            del node[key]
    method = {"paths": 64, "training_paths": 32, "inner_paths": 1, "outer_paths": 1}
    path = tmp_path_factory.getbasetemp() / "odd.toml"
    path.write_text(tomli_w.dumps(job | {"method": method, "check": {"max_paths": 64}}))
    with contextlib.suppress(rv.InputError):
        assert all(math.isfinite(one.value) for one in rv.Job(path).price().values())
    with contextlib.suppress(rv.InputError):
        assert rv.check(path).checks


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
