import shutil

import pytest

from pyvjj.ancillary.published import PublishedData


@pytest.fixture(scope="session")
def data(shared):
    return PublishedData(shared / "antares-results")


@pytest.fixture
def corrupted(shared, tmp_path):
    def corrupt(name, change):
        folder = shutil.copytree(shared / "antares-results", tmp_path / "copy", copy_function=shutil.copyfile)
        text = (folder / name).read_text(encoding="utf-8")
        assert change(text) != text
        (folder / name).write_text(change(text), encoding="utf-8")
        return folder

    return corrupt
