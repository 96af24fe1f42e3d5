import subprocess
import sys


def pytest_in(folder, *arguments):
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *arguments], cwd=folder, capture_output=True, text=True
    )


def test_gates_are_ordinary_tests(black_job, write, tmp_path, examples):
    black_job({"submitted": 0.0122}, name="good.toml")
    black_job({"submitted": 0.0122, "submitted_std_error": 1.0}, name="open.toml")
    jobs = "".join(f'[[job]]\nfile = "{name}.toml"\n' for name in ("good", "open", "absent"))
    suite = '[[suite]]\nname = "rfr"\ncases = ["rfr/bootstrap"]\n'
    write("validation.toml", f'{jobs}{suite}[[challenge]]\npricer = "{examples}/challenge/black_pricer.py:BlackCaps"\n')
    output = pytest_in(tmp_path, "--validator-out", "evidence").stdout
    for words in ("2 failed, 3 passed", "INCONCLUSIVE check/prices/a", "absent.toml: cannot be read"):
        assert words in output
    assert len(list(tmp_path.glob("evidence/*/report.pdf"))) == 4


def test_it_costs_nothing_when_unused(write, tmp_path):
    write(
        "test_it.py",
        "import sys\ndef test():\n    assert {one for one in sys.modules if one.startswith('validator.')} == "
        "{'validator.pytest_plugin'}\n",
    )
    assert "1 passed" in pytest_in(tmp_path).stdout
