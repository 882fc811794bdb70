"""Two-loop QCD amplitudes for a vector boson and two jets (arXiv:2503.10595).

The names in `__all__` and the `pyvjj` command are public, and keep working from release to release. The subpackages
are private.
"""

import os

import lazy_loader

__version__ = "1.0.0"

# In a checkout, four of the subpackages stand beside this one.
_root = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
if all(os.path.exists(os.path.join(_root, name)) for name in ("pyproject.toml", "singular_scripts")):
    __path__.append(_root)

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
