"""Two-loop QCD amplitudes for a vector boson and two jets (arXiv:2503.10595)."""

from pathlib import Path

__version__ = "1.0.0"

# In a checkout, four of the subpackages stand beside this one.
_root = Path(__file__).resolve().parent.parent
if (_root / "pyproject.toml").is_file() and (_root / "singular_scripts").is_dir():
    __path__.append(str(_root))
