from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).parents[3] / "shared" / "data"
    if not (folder / "ore").is_dir():
        pytest.skip("other people's files are not distributed with the project")
    return folder
