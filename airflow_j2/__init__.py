"""Plans for a two-machine shop with the least maximum lateness, and an operator to make them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from airflow_j2.errors import InputError
    from airflow_j2.scheduling.jobs import Job
    from airflow_j2.scheduling.quoting import Quote, quote
    from airflow_j2.scheduling.schedule import Schedule
    from airflow_j2.scheduling.solver import solve
    from airflow_j2.shop.settings import Shop

__version__ = "0.4.0"
__all__ = ["InputError", "Job", "Quote", "Schedule", "Shop", "quote", "solve"]

# Every Airflow process imports this package to discover the provider, so NumPy waits until needed.
_LAZY_IMPORTS = {
    "InputError": "errors",
    "Job": "scheduling.jobs",
    "Quote": "scheduling.quoting",
    "Schedule": "scheduling.schedule",
    "Shop": "shop.settings",
    "quote": "scheduling.quoting",
    "solve": "scheduling.solver",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY_IMPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY_IMPORTS[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
