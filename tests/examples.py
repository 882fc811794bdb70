"""What the tests of the manual and of the docstrings share."""

import doctest
import shutil
from pathlib import Path

from pyvjj.ancillary import locate

ROOT = Path(__file__).resolve().parent.parent
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def enter_scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def hide_published_files(monkeypatch):
    """Examples must run for a user who has a plain install and no network."""
    monkeypatch.delenv("PYVJJ_DATA", raising=False)
    monkeypatch.setattr(locate, "_beside_checkout", list)
    monkeypatch.setattr(locate, "_in_wheel", list)
    monkeypatch.setattr(locate, "download_folder", lambda: Path("no download"))


def failures_of(test):
    """The report of a doctest, which is empty if it passes. Its names stay in `test.globs`."""
    report = [f"{example.source} is skipped\n" for example in test.examples if example.options.get(doctest.SKIP)]
    doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
    return "".join(report)
