import itertools
import os
import subprocess
import sys
import time

import pytest

from pyvjj.errors import InputError, ParseError, ToolError
from pyvjj.support.parallel import map_chunks


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_their_order_and_the_input_is_read_lazily(jobs):
    source = itertools.count()
    results = map_chunks(lambda n: time.sleep(0.02 * (n % 2 == 0)) or n * n, source, jobs=jobs)
    assert list(itertools.islice(results, 10)) == [n * n for n in range(10)]
    results.close()
    assert next(source) <= 16


def test_jobs_run_in_other_processes():
    assert os.getpid() not in set(map_chunks(lambda _: os.getpid(), range(4), jobs=2))


def test_a_workers_error_arrives_as_itself():
    def fail(_):
        raise ParseError("no good", "file", 3)

    with pytest.raises(ParseError, match="file, line 3: no good"):
        list(map_chunks(fail, range(3), jobs=2))


def test_a_dead_worker_is_a_plain_error_and_the_next_call_works():
    with pytest.raises(ToolError, match="worker process died"):
        list(map_chunks(lambda _: os._exit(1), range(3), jobs=2))
    assert list(map_chunks(abs, [-1, -2], jobs=2)) == [1, 2]


def test_workers_end_with_a_killed_parent_whose_script_has_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os\nfrom pyvjj.support.parallel import map_chunks\n"
        "print(*map_chunks(lambda _: 'ran', range(2), jobs=2), flush=True)\nos._exit(9)\n"
    )
    # The pipe closes only when the workers, which inherit it, have ended too.
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=15)
    assert done.stdout == "ran ran\n"


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": 1.5}, {"jobs": 10**6}, {"client": "tcp://127.0.0.1:1"}])
def test_bad_options(options):
    with pytest.raises(InputError):
        list(map_chunks(abs, [1], **options))
