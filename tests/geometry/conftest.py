import pytest

from pyvjj.singular_scripts.programs import OLDEST, find_singular, installed_singulars, version_of

# One program of each version. CI installs 4.3.1 and 4.4.1.
PROGRAMS = {version_of(program): program for program in reversed(list(installed_singulars()))}
USABLE = {".".join(map(str, version)): PROGRAMS[version] for version in PROGRAMS if version and version >= OLDEST}


@pytest.fixture(params=sorted(USABLE) or ["chosen"])
def each_singular(request, monkeypatch):
    """Runs a test with each Singular that is installed."""
    program = USABLE.get(request.param) or find_singular()
    monkeypatch.setenv("PYVJJ_SINGULAR", program)
    return program
