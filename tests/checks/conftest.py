import shutil

import pytest

from pyvjj.ancillary import locate


@pytest.fixture
def corrupted(shared, tmp_path):
    """A copy of the published files, with one of them changed."""

    def corrupt(name, change):
        folder = shutil.copytree(shared / "antares-results", tmp_path / "copy", copy_function=shutil.copyfile)
        text = (folder / name).read_text(encoding="utf-8")
        assert change(text) != text
        (folder / name).write_text(change(text), encoding="utf-8")
        return folder

    return corrupt


@pytest.fixture
def no_published_files(monkeypatch, tmp_path):
    """As after a plain install. A download fails the test."""
    monkeypatch.delenv("PYVJJ_DATA", raising=False)
    monkeypatch.setattr(locate, "_beside_checkout", list)
    monkeypatch.setattr(locate, "_in_wheel", list)
    monkeypatch.setattr(locate, "download_folder", lambda: tmp_path / "nothing")
    monkeypatch.setattr(locate, "_download", lambda: pytest.fail("nobody asked for a download"))
