"""Two-loop QCD amplitudes for a vector boson and two jets (arXiv:2503.10595).

The names in `__all__` and the `pyvjj` command are public, and keep working from release to release. The subpackages
are private.
"""

import importlib
import os
from typing import Any

__version__ = "1.0.0"

# In a checkout, four of the subpackages stand beside this one.
_root = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
if all(os.path.exists(os.path.join(_root, name)) for name in ("pyproject.toml", "singular_scripts")):
    __path__.append(_root)

# Each name is imported when it is first used, so that `import pyvjj` costs nothing.
_PUBLIC = {
    "errors": (
        "DataError InputError KinematicsError LimitError MissingDataError MissingDependencyError ParseError PyvjjError "
        "PyvjjWarning ReconstructionError SingularPointError TimeLimitError ToolError UndecidedError"
    ),
    "kinematics.fields": "Balls Doubles FiniteField PAdics Rationals",
    "kinematics.points": "Points",
    "interactive.expression": "Expression",
    "interactive.loading": "evaluate load load_remainder",
    "interactive.zero_tests": "ZeroTest",
    "parsers.points": "PointFile read_points",
    "interactive.bases": "ansatz_monomials ansatz_size change_basis",
    "reconstruction.basis_change": "BasisChange",
    "reconstruction.driver": "reconstruct",
    "reconstruction.result": "Reconstruction",
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'pyvjj' has no attribute {name!r}")
    return getattr(importlib.import_module(f"pyvjj.{_MODULE_OF[name]}"), name)
