import shutil
import tomllib

import pytest


@pytest.fixture
def book(examples, tmp_path):
    """A copy of the shipped book's files, and its job's tables."""
    shutil.copytree(examples / "book", tmp_path, dirs_exist_ok=True)
    return tomllib.loads((tmp_path / "job.toml").read_text())
