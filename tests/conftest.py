import json
from dataclasses import dataclass
from pathlib import Path

import pytest
import tomli_w
from hypothesis import HealthCheck, settings

from validator.cli.app import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(one) for one in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def job(write):
    """Writes a job from its tables."""
    return lambda name="job.toml", **tables: write(name, tomli_w.dumps(tables))


@pytest.fixture
def black_job(job):
    """A job on Black's model, with any tables replaced. Its one swaption is worth 0.012202."""
    tables = {
        "market": {"curve": {"flat_forward": 0.06, "period": 0.5}},
        "model": {"kind": "black", "volatility": 0.2},
        "check": {"tolerance": 1e-5},
    }
    swaption = {"id": "a", "kind": "swaption", "start": 1, "end": 4, "period": 0.5, "strike": 0.06}

    def write_job(*changes, name="job.toml", **more):
        trades = [swaption | change for change in changes]
        return job(name, **tables | ({"trade": trades} if trades else {}) | more)

    return write_job


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def real_data():
    folder = ROOT.parent / "shared" / "data" / "real"
    if not folder.is_dir():
        pytest.skip("other people's files are not distributed with the project")
    return folder
