"""Optional dependencies."""

import importlib
from types import ModuleType

from pyvjj.errors import MissingDependencyError


def missing_extra(module: str, extra: str) -> MissingDependencyError:
    return MissingDependencyError(
        f"this needs {module}, from the extra '{extra}': in the pyvjj folder, run  pip install \".[{extra}]\""
    )


def require(module: str, extra: str) -> ModuleType:
    """Import a module, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_extra(module.partition(".")[0], extra) from error
