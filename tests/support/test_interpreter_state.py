import gc
import sys

from pyvjj.support.interpreter_state import rare_garbage_collection, room_to_recurse


def test_blocks_that_overlap_as_those_of_two_threads_do_leave_the_settings_as_they_were():
    limit, thresholds = sys.getrecursionlimit(), gc.get_threshold()
    first = [room_to_recurse(500), rare_garbage_collection()]
    second = [room_to_recurse(300), rare_garbage_collection()]
    for block in first + second:
        block.__enter__()

    for block in first:
        block.__exit__(None, None, None)
    assert sys.getrecursionlimit() >= limit + 300 and gc.get_threshold() != thresholds

    for block in second:
        block.__exit__(None, None, None)
    assert (sys.getrecursionlimit(), gc.get_threshold()) == (limit, thresholds)
