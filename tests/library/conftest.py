import os
import shlex
import subprocess
import uuid

import psutil
import pytest

STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]


class Toolchain:
    """Builds and runs programs against the library, in an environment that says nothing of Python."""

    def __init__(self, folder):
        self.folder, self.prefix = folder, folder / "the library's folder"
        self.variables = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "LD_"))}
        self.variables["PKG_CONFIG_PATH"] = str(self.prefix / "lib" / "pkgconfig")

    def run(self, *command, status=0, **variables):
        done = subprocess.run(
            command, cwd=self.folder, env=self.variables | variables, capture_output=True, text=True, timeout=900
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def build(self, compiler, source, *options):
        flags = shlex.split(self.run("pkg-config", "--cflags", "--libs", "pyvjj").stdout)
        program = self.folder / source.name.replace(".", "_")
        self.run(compiler, *STRICT, "-pthread", *options, source, *flags, "-lm", "-o", program)
        return program


class Mark:
    """A variable in the environment, by which a test knows the processes that it has caused."""

    def __init__(self):
        self.variable = {"PYVJJ_TEST_MARK": uuid.uuid4().hex}

    def processes(self):
        found = psutil.process_iter(["environ"])
        return [process for process in found if self.variable.items() <= (process.info["environ"] or {}).items()]


@pytest.fixture(scope="session")
def toolchain(cli, tmp_path_factory):
    made = Toolchain(tmp_path_factory.mktemp("library"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CC", "cc -Wall -Wextra -Werror")
        cli("library", "--out", made.prefix)
    return made


@pytest.fixture(scope="module")
def mark():
    return Mark()
