"""Each function of pyvjj.h, called from here. The structures are those of version 1, which must keep working."""

import ctypes
import os
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_void_p

import numpy as np
import pytest

import pyvjj

OK, UNSTABLE, BAD_EVENT, BAD_ARGUMENT, FAILURE = range(5)
CODES = [2, 3, 3, 1, -11, 12]
ORDERS = [(1, 0), (1, 1), (2, 0), (2, 1), (2, 2)]
RESULT = np.dtype(
    [("h", "f8", 5), ("born", "f8"), ("born_full", "f8"), ("error", "f8"), ("varied", "f8", (8, 5))]
    + [(name, "i4") for name in ("digits", "status")]
)


class Parameters(ctypes.Structure):
    _fields_ = (
        *((name, c_int) for name in ("version", "scheme", "subtraction", "rescue")),
        *((name, c_double) for name in ("tolerance", "mass_w", "width_w", "mass_z", "width_z", "nc")),
        ("ckm", c_double * 12),
        ("scale_factors", c_double * 8),
    )


class Library:
    def __init__(self, path):
        self.c = ctypes.CDLL(str(path))
        self.c.pyvjj_message.restype = c_char_p
        self.c.pyvjj_create.argtypes = [POINTER(Parameters), POINTER(c_void_p)]
        self.c.pyvjj_evaluate_many.argtypes = [c_void_p, c_int, *[c_void_p] * 4]

    @property
    def message(self):
        return self.c.pyvjj_message().decode()

    def create(self, status=OK, **changes):
        parameters, context = Parameters(), c_void_p(1)
        self.c.pyvjj_default_parameters(byref(parameters))
        for name, value in changes.items():
            setattr(parameters, name, value)
        assert self.c.pyvjj_create(parameters, context) == status, self.message
        return context

    def evaluate(self, context, codes, momenta, mu, status=OK):
        count, results = len(momenta), np.zeros(len(momenta), RESULT)
        arrays = [np.broadcast_to(codes, (count, 6)).astype("i4", order="C"), momenta, np.full(count, mu), results]
        returned = self.c.pyvjj_evaluate_many(context, count, *(array.ctypes.data for array in arrays))
        assert returned == status, self.message
        return results


@pytest.fixture(scope="module")
def library(toolchain, mark):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(*next(iter(mark.variable.items())))
        yield Library(toolchain.prefix / "lib" / "libpyvjj.so.1")


@pytest.fixture(scope="module")
def momenta():
    return np.ascontiguousarray(pyvjj.generate_points(CODES, 4, seed=3))


def coefficients(result):
    return np.stack([result.coefficients[order] for order in ORDERS], axis=-1)


def assert_same(results, expected):
    for name in ("born", "born_full"):
        np.testing.assert_allclose(results[name], getattr(expected, name), rtol=1e-9)
    np.testing.assert_allclose(results["h"], coefficients(expected), rtol=1e-7)
    np.testing.assert_allclose(results["error"], expected.error, rtol=1e-3)
    assert list(results["digits"]) == list(expected.digits)


def test_the_defaults_are_pythons_for_many_events_and_for_one(library, momenta):
    context, expected = library.create(), pyvjj.hard_function(CODES, momenta, mu=80.0)
    results = library.evaluate(context, CODES, momenta, 80.0)
    assert_same(results, expected)
    assert_same(np.concatenate([library.evaluate(context, CODES, point[None], 80.0) for point in momenta]), expected)
    assert np.isnan(results["varied"]).all() and library.message == ""


@pytest.mark.parametrize("codes", [[2, 1, 3, 1, -11, 12], [2, 1, 2, 1, -13, 13]])
def test_every_parameter_arrives(library, momenta, codes):
    numbers = {"mass_w": 79.0, "width_w": 2.5, "mass_z": 93.0, "width_z": 3.0, "nc": 4.0}
    ckm = (0.9, 0, 0.2, 0.1, 0, 0, 0, 0, 1, 0, 0, 0)
    context = library.create(**numbers, scheme=1, subtraction=2, ckm=ckm, scale_factors=(3, 3, 0.5))
    parameters = pyvjj.Parameters(**numbers, scheme="complex-mass", ckm={"ud": 0.9, "us": 0.2 + 0.1j})
    options = {"parameters": parameters, "subtraction": "msbar"}

    results = library.evaluate(context, codes, momenta, 80.0)
    assert_same(results, pyvjj.hard_function(codes, momenta, mu=80.0, scale_factors=(0.5, 3), **options))
    for place, mu in enumerate((240.0, 240.0, 40.0)):
        direct = pyvjj.hard_function(codes, momenta, mu=mu, **options)
        np.testing.assert_allclose(results["varied"][:, place], coefficients(direct), rtol=1e-6)
    assert np.isnan(results["varied"][:, 3:]).all()

    single = library.evaluate(context, codes, momenta[:1], 80.0)
    np.testing.assert_allclose(single["varied"], results["varied"][:1], rtol=1e-7)


def test_bad_events_are_marked_and_numbered_across_chunks(library, momenta):
    context, events, codes = library.create(), np.tile(momenta[0], (300, 1, 1)), np.tile(CODES, (300, 1))
    codes[280, 2], events[290, 3, 1] = 2**31 - 1, np.inf
    results = library.evaluate(context, codes, events, 80.0, BAD_EVENT)
    assert library.message.startswith("event 281: unknown particle")
    assert list(np.flatnonzero(results["status"])) == list(np.flatnonzero(np.isnan(results["born"]))) == [280, 290]

    for index, cause in ((280, "unknown particle"), (290, "finite")):
        result = library.evaluate(context, codes[index], events[index][None], 80.0, BAD_EVENT)
        assert cause in library.message and np.isnan(result["h"]).all() and result["status"] == BAD_EVENT


@pytest.mark.parametrize("count", [1, 4])
def test_an_event_above_the_tolerance_is_unstable_and_keeps_its_numbers(library, momenta, count):
    context = library.create(tolerance=1e-13, rescue=0)
    results = library.evaluate(context, [2, 21, 21, 1, -11, 12], momenta[:count], 80.0, UNSTABLE)
    assert "above the tolerance 1e-13" in library.message and np.isfinite(results["h"]).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 0}, "pyvjj_default_parameters"),
        ({"mass_w": np.nan}, "mass_w"),
        ({"tolerance": 0}, "tolerance"),
        ({"scheme": -1}, "PYVJJ_COMPLEX_MASS"),
        ({"subtraction": 3}, "PYVJJ_MSBAR"),
        ({"ckm": (2,)}, "CKM"),
        ({"scale_factors": (-2,)}, "factor"),
    ],
)
def test_bad_parameters_give_no_context(library, change, cause):
    assert not library.create(BAD_ARGUMENT, **change) and cause in library.message


def test_null_pointers_and_negative_counts_are_refused(library, momenta):
    context, results = library.create(), np.zeros(1, RESULT)
    assert np.isnan(library.evaluate(None, CODES, momenta, 80.0, BAD_ARGUMENT)["h"]).all()
    for count, place in ((1, results.ctypes.data), (1, None), (-1, results.ctypes.data)):
        assert library.c.pyvjj_evaluate_many(context, count, None, None, None, place) == BAD_ARGUMENT
    assert library.c.pyvjj_evaluate_many(context, 0, None, None, None, None) == OK
    assert library.c.pyvjj_create(None, None) == BAD_ARGUMENT
    library.c.pyvjj_free(None)


def test_the_host_goes_on_when_the_server_and_its_workers_are_killed(library, momenta, mark):
    context = library.create()
    before = library.evaluate(context, CODES, momenta, 80.0)
    ours = [process for process in mark.processes() if "pyvjj.library.server" in " ".join(process.cmdline())]
    assert len(ours) == 2 and os.getpid() not in [process.ppid() for process in ours if os.getpid() != 1]
    for process in ours:
        process.kill()
    assert library.evaluate(context, CODES, momenta, 80.0).tobytes() == before.tobytes()
