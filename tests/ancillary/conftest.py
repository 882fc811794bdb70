import shutil

import pytest

from pyvjj.ancillary import locate


@pytest.fixture
def copy(shared, tmp_path):
    """The published files, in a folder that a test may spoil."""
    folder = shutil.copytree(shared / "antares-results", tmp_path / "my copy", copy_function=shutil.copyfile)
    for path in [folder, *folder.rglob("*/")]:
        path.chmod(0o755)
    return folder


@pytest.fixture
def fresh_machine(monkeypatch, tmp_path):
    """No named folder, no checkout, no wheel, and an empty cache, which is given."""
    monkeypatch.delenv("PYVJJ_DATA", raising=False)
    monkeypatch.setenv("PYVJJ_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(locate, "_beside_checkout", list)
    monkeypatch.setattr(locate, "_in_wheel", list)
    return tmp_path / "cache"
