import importlib

import pytest

from validator._ext import available_back_ends


@pytest.fixture(scope="module", params=available_back_ends())
def kernel_of(request):
    """Loads a kernel as built for each back end in turn."""
    return lambda name: importlib.import_module(f"validator._ext.{request.param}.{name}")
