"""Points as papers and programs print them. Each layout follows the format statement of its program."""

import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.errors import InputError, PyvjjWarning
from pyvjj.parsers.momenta.events import parse_events
from pyvjj.parsers.momenta.points import parse_points

pytestmark = pytest.mark.filterwarnings("ignore::pyvjj.errors.PyvjjWarning")

CELLS = json.loads((Path(__file__).parents[2] / "examples" / "point.json").read_text())["momenta"]
POINT = np.array(CELLS, float)
PHYSICAL = POINT * np.sign(POINT[:, :1])
RULE = " " + "-" * 77 + "\n"


def lines(pattern, cell=str, joint=", ", order=range(6), values=CELLS):
    return "".join(pattern.replace("N", str(leg + 1)).replace("X", joint.join(map(cell, values[leg]))) for leg in order)


def fortran(value, digits=7):
    mantissa, exponent = f"{abs(value):.{digits - 1}e}".split("e")
    return f"{'-' * (value < 0)}0.{mantissa.replace('.', '')}E{int(exponent) + (value != 0):+03}".rjust(digits + 8)


def times_ten(cell):
    mantissa, exponent = f"{float(cell):.16e}".split("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}"


def madgraph(header=" n        E             px             py              pz               m \n"):
    rows = lines(" N X  0.1348699E-05\n", fortran, "", values=PHYSICAL.tolist())
    return f" mdl_MZ =    91.188\n\n  Phase space point:\n\n{RULE}{header}{rows}{RULE}"


def mcfm(components):
    legs = np.vstack([np.roll(POINT, -1, axis=1), np.zeros((6, 4))]).tolist()
    assignments = [
        f"      p({leg:3},{place:3}) ={fortran(value, 15)}._\n"
        for leg, momentum in enumerate(legs, 1)
        for place, value in enumerate(momentum, 1)
    ]
    rows = lines("pN X\n", lambda value: fortran(value, 16), "", range(12), legs)
    return " In writeout\n" + "".join(assignments) * components + rows + " s12   30976.0\n      psum1   0.0\n"


LAYOUTS = {
    "madgraph": madgraph() + " Matrix element =    2.5000000E-007  GeV^          -4\n" + RULE,
    "madgraph without its header": madgraph(""),
    "madloop": madgraph() + " Matrix element born   =   2.5E-007  GeV^  -4\n finite / (born*ao2pi) =  -3.5\n",
    "numbered rows": lines(" N X\n", joint=" "),
    "named rows": lines("jet X\n", joint=" "),
    "rows out of order": lines("p_N X\n", joint=" ", order=(3, 0, 1, 5, 2, 4)),
    "a sum": lines("pN X\n", joint=" ") + "sum 0.0 0.0 1e-14 0.0\n",
    "full fields": lines("X\n", lambda value: f"{value:13.9f}", "", values=POINT.tolist()),
    "mcfm": mcfm(True),
    "older mcfm": mcfm(False),
    "fortran components": "".join(f"P({mu},{i + 1}) = {CELLS[i][mu]}d0\n" for i in range(6) for mu in range(4)),
    "c components": "".join(f"p[{i}][{mu}] = {CELLS[i][mu]}; " for i in range(6) for mu in range(4)),
    "fortran arrays": lines("  p(:,N) = (/ X /) ! a leg\n", lambda cell: f"{float(cell)}_dp"),
    "sherpa": lines("  (X)\n", joint=","),
    "c++": lines("p[N] = Vec4D(X);\n"),
    "numpy": "import numpy as np\n" + lines("pN = np.array([X])\n"),
    "numpy's print": f"momenta:\n{POINT}\n",
    "numpy's repr": f"p1 = {POINT!r}",
    "spaces in brackets": lines("pN = ( X )\n", joint="\t"),
    "decimal commas": lines("pN = (X)\n", lambda cell: cell.replace(".", ","), "; "),
    "full-width brackets": lines("pN = （X）\n"),
    "parentheses": lines("pN = (X)\n"),
    "from a pdf": lines("pN = (X) GeV ,\n").replace("-", "−").replace("p1", "p₁") + "(A.1)\n",
    "an equation number": lines("pN = (X)\n").rstrip() + "   (5.1)\n",
    "semicolon after the energy": "".join(line.replace(",", ";", 1) for line in lines("k_N = (X)\n").splitlines(True)),
    "mathematica out of order": lines("pN = {X};\n", order=(1, 0, 2, 3, 5, 4)),
    "aligned": "\\begin{equation}\\label{eq:1}\n\\begin{aligned}\n"
    + lines("p_N &= \\{X\\},\\\\\n", joint=",")
    + "\\end{aligned}\n\\end{equation}\nwith $\\mu=63$.\n",
    "eqnarray": lines("p_{N}^\\mu &=& \\left( X \\right)\\,\\mathrm{GeV}\\,, \\nonumber\\\\\n", times_ten, ",\\; "),
    "two columns": "".join(
        lines("p_N &= (X), & ", order=[leg]) + lines("p_N &= (X), \\\\\n", order=[leg + 3]) for leg in range(3)
    ),
    "broken lines": lines("p_N = \\big(&X\\big) \\\\\n", joint=", \\\\\n & ").replace(" 0,", " \\phantom{-}0,"),
    "energy last": "We write p = (p_x, p_y, p_z, E):\n" + lines("p_N = (X)\n", values=[[*c[1:], c[0]] for c in CELLS]),
    "tabular": "\\begin{tabular}{c|rrrr}\n\\hline\n & $E$ & $p_x$ & $p_y$ & $p_z$ \\\\\n\\hline\n"
    + lines("$p_N$ & X \\\\\n", lambda cell: f"${cell}$", " & ")
    + "\\hline\n\\end{tabular}\n",
    **{
        f"{label} out of order": lines(label + " = (X)\n", order=(0, 3, 1, 4, 2, 5))
        for label in (r"p^\mu_N", "p_N(g)", "p_{N,g}", r"\hat{p}_N", "{p}_{N}", r"\ell_N", r"p_N/\text{GeV}")
    },
    "two letters": lines("p_N = (X)\n", order=(0, 1)) + lines("k_N = (X)\n", order=range(4), values=CELLS[2:]),
    "numbered rows out of order": lines(" N X\n", joint=" ", order=(0, 4, 5, 1, 2, 3)),
    "a column n": "n E px py pz\n" + lines("N X\n", joint=" ", order=(0, 1, 4, 5, 2, 3)),
    "madloop's sum": madgraph() + " Four-momentum conservation sum:\n  0.0E+00 1.1E-14 0.0E+00 0.0E+00\n",
    "openloops": lines(" P[           N ] =   X\n", joint="  "),
    "njet": "MOM<double> momenta[] = {\n" + lines("  MOM<double>(X),\n") + "};\n",
    "s@m": lines("DeclareSpinorMomentum[N, {X}];\n", order=(0, 3, 1, 4, 2, 5)),
    "rules": "{" + lines("p[N] -> {X},\n", order=(0, 3, 1, 4, 2, 5)).rstrip(",\n") + "}",
    "an array over several lines": "p = np.array([\n" + lines("    [X],\n") + "])\n",
    "a unit's macro": lines("p_N = (X)^T \\GeV \\,, \\nn \\\\\n"),
    "commented out": "% p_1 = (1, 0, 0, 1)\n(* p_2 = (1, 0, 0, 1)\n p_3 = (1, 0, 0, 1) *)\n" + lines("p_N = (X)\n"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    file = parse_points([LAYOUTS[name].encode()], "file")
    assert file.is_single
    np.testing.assert_allclose(file.momenta[0], POINT, atol=2e-5 if "mad" in name else 1e-7)


@pytest.mark.parametrize("name", ["madgraph", "madloop", "mcfm", "sherpa", "aligned", "c components"])
def test_several_printouts_are_events(name):
    (events,) = parse_events([LAYOUTS[name].encode() * 3], "file", 10, 6)
    np.testing.assert_allclose(events.momenta, [POINT] * 3, atol=2e-5)


def test_two_points_with_a_letter_each():
    file = parse_points([(lines("p_N = (X)\n") + lines("k_N = (X)\n")).encode()], "file")
    np.testing.assert_allclose(file.momenta, [POINT] * 2, atol=1e-7)


def test_the_papers_own_point(shared):
    source = (shared / "paper.tex").read_text()
    start = source.index(r"\begin{equation} \label{eq:referencePointBis}")
    file = parse_points([source[start - 200 : start + 1200].encode()], "file")
    assert np.array_equal(file.momenta[0], POINT)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("p_N = \\frac{\\mu}{2} (X)\n"), "line 1: .*stands beside a momentum"),
        (lines("p_N = 2 (X)\n"), "stands beside"),
        (lines("p_N = -(X)\n"), "stands beside"),
        (lines("p_N X\n", joint=" ", order=(3, 0, 1, 5, 2, 4)).replace("p_4", "p_1"), "labels are out of order"),
        (lines("2p_N = (X)\n"), "stands beside"),
        (lines("2 p_N = (X)\n"), "stands beside"),
        (lines("\\sqrt{2}\\,p_N = (X)\n"), "stands beside"),
        (lines("p_N/\\mathrm{TeV} = (X)\n"), "stands beside"),
        (lines("p_N = (X) [TeV]\n"), "stands beside"),
        (lines("p_N = 1000 \\times \\\\\n (X)\n"), "stands beside"),
        ("p = np.array([\n" + lines("    [X],\n") + "]) * 1000\n", "stands beside"),
        (lines("pN = np.array([X])\n") + "p1 *= -1\n", "stands beside"),
        (lines("p_N = E(X)\n"), "stands beside"),
        (lines("p_N/m = (X)\n"), "stands beside"),
        (lines("p_N = (X) \\times 10^{2}\n"), "stands beside"),
        (lines("p_N = (X)/2\n"), "stands beside"),
        (lines("p_N = (X) E\n"), "stands beside"),
        (lines("p_N = (X)\\,\\text{TeV}\n"), "in GeV"),
        (lines("p_N = (X)\n", order=(0, 1, 2, 4, 5)), "labels must number the legs of a point, and are 1 2 3 5 6"),
        (lines("p_N = (X)\n").replace("12.39", "12.3x9"), "line 3: point 1: '12.3x9.*' is not a number"),
        (lines("p_N = (X)\n").replace("p_2 =", ""), r"labels must number the legs of a point, and are 1 \? 3"),
        (mcfm(True).replace("      p(  3,  2)", "c"), "an assignment for each"),
    ],
    ids=range(22),
)
def test_what_would_change_the_point_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_points([text.encode()], "file")


def test_a_unit_other_than_gev_has_a_note(recwarn):
    parse_points([("At 13 TeV\nE [GeV],px,py,pz\n" + lines("X\n")).encode()], "file")
    assert not recwarn
    with pytest.warns(PyvjjWarning, match="names the unit TeV"):
        parse_points([("E [TeV],px,py,pz\n" + lines("X\n")).encode()], "file")


@given(st.sampled_from(sorted(LAYOUTS)), st.integers(0, 10**6), st.text("()[]{},;=&\\*/-_^ \n1p", max_size=3))
def test_a_damaged_printout_is_the_same_point_or_a_plain_error(name, place, inserted):
    text = LAYOUTS[name]
    place %= len(text)
    with contextlib.suppress(InputError):
        momenta = parse_points([(text[:place] + inserted + text[place + 1 :]).encode()], "file").momenta
        np.testing.assert_allclose(momenta[0], POINT, atol=0.1)  # a lost last digit widens the rounding
