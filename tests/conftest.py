import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

os.environ["PYVJJ_OFFLINE"] = "1"
os.environ.setdefault("PYVJJ_CACHE", str(ROOT / ".pytest_cache" / "pyvjj"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"no test may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout that holds the published files and reference values."""
    folder = ROOT.parent / "shared"
    if not (folder / "antares-results").is_dir():
        pytest.skip("needs ../shared, with the published files")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process: cli("eval", ..., status=0) has .stdout, .stderr and, with --json, .json."""
    from pyvjj.cli.main import main

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        if "--json" in arguments and result.stdout:
            result.json = json.loads(result.stdout)
        return result

    return run
