"""Independent validation of interest-rate models. The names in `__all__` are the whole public API."""

import importlib.util
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from validator._api import *  # noqa: F403
else:
    # Loaded on first use, so that the command line and the pytest plugin start without NumPy.
    def __getattr__(name: str) -> Any:
        if name != "__all__" and (name.startswith("_") or importlib.util.find_spec(f"{__name__}.{name}")):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        api = importlib.import_module("validator._api")
        if name != "__all__" and name not in api.__all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(api, name)

    def __dir__() -> list[str]:
        return __getattr__("__all__")
