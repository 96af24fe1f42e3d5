import pytest

import validator as rv

JOB = """
[market]
curve = { flat_forward = 0.06, period = 0.5 }
[model]
kind = "lmm"
period = 0.5
horizon = 4
volatility = 0.2
beta = 0.1
[method]
paths = 4096
[[trade]]
id = "a"
kind = "swaption"
side = "payer"
start = 1
end = 4
period = 0.5
strike = 0.06
"""


def test_a_job_is_the_same_as_python(cli, write):
    model = rv.LiborMarketModel(rv.Curve.flat(0.06, 0.5), [i / 2 for i in range(9)], 0.2, beta=0.1)
    (direct,) = rv.price(
        model, [rv.Swaption(start=1, end=4, period=0.5, strike=0.06)], rv.MonteCarlo(paths=4096, seed=3)
    )
    printed = cli("price", write("job.toml", JOB), "--json", "--seed", 3).json
    assert printed == {"trades": [{"id": "a", "value": direct.value, "std_error": direct.std_error, "paths": 4096}]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_however_it_was_saved(write, encoding):
    saved = ("# café\n" + JOB.replace("beta =", "beta\u00a0=" if "utf" in encoding else "beta =")).replace("\n", "\r\n")
    assert rv.Job(write("saved.toml", saved.encode(encoding))).price() == rv.Job(write("job.toml", JOB)).price()


def test_a_shape_is_scaled_to_the_markets_caplets(write):
    write("caps.csv", "expiry,vol\n0.5,0.3\n3.5,0.18\n")
    text = JOB.replace("[model]", 'caplet_vols = "caps.csv"\n[model]')
    shaped = text.replace("volatility = 0.2", "volatility = { a = 0.1, b = 0.1, c = 1, d = 0.1 }")
    assert rv.Job(write("a.toml", shaped)).model.covariance(0, 4)[1, 1] == pytest.approx(0.28**2)
    assert rv.Job(write("b.toml", text)).model.covariance(0, 4)[1, 1] == pytest.approx(0.2**2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("volatility", "volatilty", "model: unknown key 'volatilty'; did you mean 'volatility'?"),
        ("[method]", "[methods]", "unknown key 'methods'; did you mean 'method'?"),
        ("flat_forward", "flat_foward", "market.curve: unknown key 'flat_foward'"),
        ("strike", "strke", "trade 'a': unknown key 'strke'; did you mean 'strike'?"),
        ("strike = 0.06", "", "trade 'a': strike is missing"),
        ("strike = 0.06", 'strike = "6%"', "strike is '6%', but must be a number"),
        ("= 0.2", "= -0.2", "model: volatility is -0.2"),
        ("= 0.2", "= nan", "volatility is nan"),
        ("= 0.2", '= [0.2, "x"]', "volatility (entry 2) is 'x'"),
        ("4096", "0", "method: paths is 0"),
        ("4096", "true", "method.paths is True"),
        ("paths = 4096", 'scheme = "milstein"', "method.scheme is 'milstein', but must be 'euler'"),
        ("paths = 4096", "measure = 1.2", "measure 1.2 is off the model's grid"),
        ("horizon = 4", "horizon = 3", "trade 'a': end 4 is past the end"),
        ("horizon = 4", "horizon = 4e9", "the limit is 1000"),
        ("horizon = 4", "horizon = ", "line 7"),
        ('"payer"', '"pay"', "did you mean 'payer'?"),
        ('"lmm"', '"llm"', "kind is 'llm'"),
        ("{ flat_forward = 0.06, period = 0.5 }", '"none.csv"', "none.csv: cannot be read"),
        ("[[trade]]", '[[trade]]\nid = "a"\nkind = "zero-bond"\nend = 1\n[[trade]]', "another trade has this id"),
    ],
)
def test_errors_name_the_file_the_place_and_the_cause(cli, write, old, new, message):
    outcome = cli("price", write("job.toml", JOB.replace(old, new, 1)), "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "job.toml: " in outcome.err
    assert message in outcome.err
