"""Run strict mypy on all five source folders.

In a checkout `mypy -p pyvjj` would pass without reading the four folders beside the package, so it runs on a tree of
links in the installed shape.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SIBLINGS = ("ancillary", "parsers", "singular_scripts", "symbolic")


def check_types(root: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "pyvjj")
        package.mkdir()
        for entry in [*(root / "pyvjj").iterdir(), *(root / name for name in SIBLINGS)]:
            (package / entry.name).symlink_to(entry)
        options = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(root / ".mypy_cache")]
        return subprocess.run([sys.executable, "-m", "mypy", *options, "-p", "pyvjj"], cwd=scratch).returncode


if __name__ == "__main__":
    sys.exit(check_types(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT))
