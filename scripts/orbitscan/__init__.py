"""Bifurcation diagrams and Lyapunov exponents of maps and ODEs.

import orbitscan
result = orbitscan.scan("holling2-death", vary={"d": (0, 0.82, 2000)})
orbitscan.plot(result, "d.png")
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError, OrbitscanError, StoppedError

if TYPE_CHECKING:
    from .commands import bifurcations, equilibria, scan
    from .explorer.session import explore
    from .figures import plot
    from .results import names
    from .results import open_result as open

__all__ = [
    "InputError",
    "OrbitscanError",
    "StoppedError",
    "bifurcations",
    "equilibria",
    "explore",
    "names",
    "open",
    "plot",
    "scan",
]

# Loaded on first use, so that the `orbitscan` command does not wait for xarray and Matplotlib.
_HOMES = {
    "scan": ("commands", "scan"),
    "equilibria": ("commands", "equilibria"),
    "bifurcations": ("commands", "bifurcations"),
    "explore": ("explorer.session", "explore"),
    "names": ("results", "names"),
    "open": ("results", "open_result"),
    "plot": ("figures", "plot"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'orbitscan' has no attribute '{name}'")
    module, attribute = _HOMES[name]
    return getattr(importlib.import_module(f".{module}", __name__), attribute)


def __dir__() -> list[str]:
    return __all__
