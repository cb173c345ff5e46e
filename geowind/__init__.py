"""geowind screens land and sea for wind power. Its public names are those in `__all__`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geowind.errors import GeowindWarning, InputError

if TYPE_CHECKING:
    from geowind.api.cache import cache_info, clear_cache
    from geowind.api.check import check_study
    from geowind.api.hybrid import HybridSizing, size_hybrid
    from geowind.api.init import init_study
    from geowind.api.result import Result, open_result
    from geowind.api.screen import screen
    from geowind.api.site import SiteAssessment, assess_site
    from geowind.api.turbine import Turbine, capacity_factor, list_turbines
    from geowind.study.study import Study

__all__ = [
    "GeowindWarning",
    "HybridSizing",
    "InputError",
    "Result",
    "SiteAssessment",
    "Study",
    "Turbine",
    "assess_site",
    "cache_info",
    "capacity_factor",
    "check_study",
    "clear_cache",
    "init_study",
    "list_turbines",
    "open_result",
    "screen",
    "size_hybrid",
]

# The names load on first use, so that `geowind --help` need not wait for the GIS libraries.
_MODULES = {
    "HybridSizing": "api.hybrid",
    "Result": "api.result",
    "SiteAssessment": "api.site",
    "Study": "study.study",
    "Turbine": "api.turbine",
    "assess_site": "api.site",
    "cache_info": "api.cache",
    "capacity_factor": "api.turbine",
    "check_study": "api.check",
    "clear_cache": "api.cache",
    "init_study": "api.init",
    "list_turbines": "api.turbine",
    "open_result": "api.result",
    "screen": "api.screen",
    "size_hybrid": "api.hybrid",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("geowind")
    if name not in _MODULES:
        raise AttributeError(f"module 'geowind' has no attribute '{name}'")
    return getattr(import_module(f"geowind.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
