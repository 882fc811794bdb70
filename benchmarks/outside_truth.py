"""Hard functions at points where doubles fail, computed with none of pyvjj's code. It writes the tests' table of them.

lips makes the spinors, and antares evaluates the published bases in 300 digits. The published matrices are read here.
The pentagon functions are integrated here too, by Gauss-Legendre collocation on panels that shrink towards the point.
All that is shared with pyvjj is the table of their differential system. The table's first point is the paper's own,
where the result is compared with appendix A. It takes about five minutes.
"""

import argparse
import functools
import importlib
import itertools
import json
import math
import re
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq, fmpz_mpoly, fmpz_mpoly_ctx

ROOT = Path(__file__).resolve().parent.parent
TABLE = ROOT / "tests" / "amplitudes" / "outside_truth.json"
SYSTEM = json.loads((ROOT / "ancillary" / "pentagon_functions.json").read_bytes())
VARIABLE_LEGS = ("56", "456", "34", "23", "12", "156")
ORDERS = ((0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2))
NODES, DIGITS, NC = 60, 90, 3
QUARKS, GLUONS = "u d~ -> s s~ e+ ve", "u d~ -> g g e+ ve"
FOLDERS = {"gluonspp": "qggqll/mhv", "gluonspm": "qggqll/nmhv", "gluonsmp": "qggqll/nmhv"}
FOLDERS |= {"quarkspm": "qQQqll/nmhv", "quarksmp": "qQQqll/nmhv"}


def with_recoil(transverse: float) -> list[list[float]]:
    """The final momenta. ⟨1|3+4|2], a pole of the bases, vanishes with the boson's transverse momentum."""
    return [[30, 4, 10], [-30 - transverse, -4, 22], [41, 9, -17], [-41 + transverse, -9, -8]]


def completed(final: list[list[float]]) -> list[list[mpmath.mpf]]:
    """With their energies and two beams, all outgoing."""
    legs = [[mpmath.norm(leg), *map(mpmath.mpf, leg)] for leg in final]
    for component in (1, 2):
        legs[-1][component] = -sum(leg[component] for leg in legs[:-1])
    legs[-1][0] = mpmath.norm(legs[-1][1:])
    energy, pz = (sum(leg[component] for leg in legs) for component in (0, 3))
    forward, backward, zero = (energy + pz) / 2, (energy - pz) / 2, mpmath.mpf(0)
    return [[-forward, zero, zero, -forward], [-backward, zero, zero, backward], *legs]


def ball(number: mpmath.mpc) -> acb:
    return acb(mpmath.nstr(number.real, DIGITS), mpmath.nstr(number.imag, DIGITS))


@functools.cache
def collocation() -> tuple[list[arb], np.ndarray, acb_mat]:
    """On [0, 1]: the nodes, their weights, and the matrix from a function's values there to those of its integral."""
    roots = [arb.legendre_p_root(NODES, k, weight=True) for k in reversed(range(NODES))]
    values = arb_mat([[x.legendre_p(degree) for x, _ in roots] for degree in range(NODES)])
    integrals = [[(x + 1) / 2 for x, _ in roots]]
    for degree in range(1, NODES):
        integrals.append([(x.legendre_p(degree + 1) - x.legendre_p(degree - 1)) / (4 * degree + 2) for x, _ in roots])
    matrix = values.solve(arb_mat(integrals))
    return [(x + 1) / 2 for x, _ in roots], np.array([weight / 2 for _, weight in roots]), acb_mat(matrix)


@functools.cache
def terms_of(text: str) -> list[tuple[list[int], int]]:
    polynomial = fmpz_mpoly(text, fmpz_mpoly_ctx.get(tuple(SYSTEM["variables"])))
    return [(list(map(int, powers)), int(number)) for powers, number in polynomial.terms()]


def with_derivative(text: str, point: np.ndarray, velocity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A polynomial along the path, which stays away from the zeros of the variables."""
    value = derivative = 0
    rates = velocity / point
    for powers, number in terms_of(text):
        term = number * math.prod(point[k] ** power for k, power in enumerate(powers) if power)
        value = value + term
        derivative = derivative + term * sum(power * rates[k] for k, power in enumerate(powers) if power)
    return value, derivative


def continued(radicands: np.ndarray, previous: acb) -> np.ndarray:
    roots = []
    for radicand in radicands:
        root = radicand.mid().sqrt()
        previous = root if (complex(root) / complex(previous)).real > 0 else -root
        roots.append(previous)
    return np.array(roots)


def dlogs(point: np.ndarray, velocity: np.ndarray, roots: dict[str, acb]) -> dict[str, np.ndarray]:
    """Of each letter at the nodes. It carries the roots on to the last node."""
    along, rates = {}, {}
    for name, text in SYSTEM["roots"].items():
        radicand, derivative = with_derivative(text, point, velocity)
        along[name], rates[name] = continued(radicand, roots[name]), derivative / radicand / 2
        roots[name] = along[name][-1]
    found = {}
    for name, letter in SYSTEM["letters"].items():
        if letter.get("even") in rates:
            found[name] = rates[letter["even"]]
            continue
        value, derivative = with_derivative(letter.get("even") or letter["odd"], point, velocity)
        if "even" in letter:
            found[name] = derivative / value
        else:
            factors = letter["root"].split("*")
            root, rate = math.prod(along[each] for each in factors), sum(rates[each] for each in factors)
            found[name] = 2 * root * (value * rate - derivative) / (value**2 - root**2)
    return found


def pentagon_functions(target: list[acb]) -> tuple[dict[str, acb], dict[str, acb]]:
    """The functions and the roots, along a path on which every variable has a positive imaginary part."""
    nodes, weights, primitive = collocation()
    start = np.array([acb(fmpq(SYSTEM["base_point"][name])) for name in SYSTEM["variables"]])[:, None]
    end = np.array(target)[:, None]
    bend = np.array(
        [acb(0, 2 * max(abs(complex(a)), abs(complex(b)))) for a, b in zip(start.flat, end.flat, strict=True)]
    )
    values = {function["name"]: acb(*function["value"]) for function in SYSTEM["functions"]}
    roots = {"sqrtG3": acb(1), "sqrtG3nc": acb(1), "tr5": acb(0, 1)}
    by_weight = defaultdict(list)
    for function in SYSTEM["functions"]:
        terms = [(letter, lower, arb(fmpq(number))) for letter, lower, number in function["differential"]]
        by_weight[function["weight"]].append((function["name"], terms))

    cuts = [
        0,
        *(2.0**-k for k in range(9, 3, -1)),
        *(k / 16 for k in range(2, 15)),
        *(1 - 2.0**-k for k in range(4, 51)),
        1,
    ]
    for left, right in itertools.pairwise(cuts):
        t = np.array([left + (right - left) * node for node in nodes])
        point = start + (end - start) * t + bend[:, None] * t * (1 - t)
        velocity = (end - start + bend[:, None] * (1 - 2 * t)) * (right - left)
        letters, at_nodes = dlogs(point, velocity, roots), {"1": 1}
        for weight in (1, 2, 3):
            slopes = [
                sum((letters[letter] * at_nodes[lower] * number for letter, lower, number in terms), 0 * t)
                for _, terms in by_weight[weight]
            ]
            integrals = (acb_mat([list(slope) for slope in slopes]) * primitive).tolist()
            for (name, _), slope, integral in zip(by_weight[weight], slopes, integrals, strict=True):
                at_nodes[name] = np.array(integral) + values[name]
                values[name] = (values[name] + slope @ weights).mid()
        # Weight 4 is needed only at the end of the panel.
        pairs = {(letter, lower) for _, terms in by_weight[4] for letter, lower, _ in terms}
        weighted = {name: dlog * weights for name, dlog in letters.items()}
        totals = {(letter, lower): weighted[letter] @ at_nodes[lower] for letter, lower in pairs}
        for name, terms in by_weight[4]:
            values[name] = (values[name] + sum(totals[letter, lower] * number for letter, lower, number in terms)).mid()

    for name, text in SYSTEM["roots"].items():
        (roots[name],) = continued(with_derivative(text, end, end)[0], roots[name])
    return values, roots


def particles(momenta: list[list[mpmath.mpf]]) -> object:
    """Turned about the y axis, because lips has no spinors for a beam along -z. That changes only phases."""
    from lips import Particles

    point = Particles(6)
    for leg, (energy, px, py, pz) in zip(point, momenta, strict=True):
        turned = energy, (3 * px + 4 * pz) / 5, py, (3 * pz - 4 * px) / 5
        leg.four_mom = np.array([mpmath.mpc(component) for component in turned])
    return point


def monomial(line: str, symbols: dict[str, acb]) -> acb:
    value = acb(-1 if line.startswith("-") else 1)
    for sign, product in zip((1, -1), line.split("/"), strict=False):
        for name, power in re.findall(r"(str5|\w+\[[\d,]+\])(?:\^(\d+))?", product):
            value *= symbols[name] ** (sign * int(power or 1))
    return value


class Remainders:
    def __init__(self, folder: Path, mu: float) -> None:
        self.folder, self.mu_squared, self.integrated = folder, acb(mu) ** 2, {}

    def __call__(self, name: str, momenta: list[list[mpmath.mpf]]) -> np.ndarray:
        """The six orders of a generating remainder."""
        point = particles(momenta)
        variables = [ball(point(f"s_{legs}")).real / self.mu_squared for legs in VARIABLE_LEGS]
        key = tuple(map(complex, variables))
        if key not in self.integrated:
            self.integrated[key] = pentagon_functions(variables)
        functions, roots = self.integrated[key]
        trace = ball(point("[1|2]⟨2|3⟩[3|4]⟨4|1⟩") - point("⟨1|2⟩[2|3]⟨3|4⟩[4|1]"))
        symbols = functions | {"re[3,1]": acb(3).zeta(), "str5": trace / self.mu_squared**2 / roots["tr5"]}
        symbols |= {"sqrtG3[1]": roots["sqrtG3"] * self.mu_squared, "sqrtG3[3]": roots["sqrtG3nc"] * self.mu_squared}

        folder = self.folder / FOLDERS[name]
        monomials = [monomial(line, symbols) for line in (folder / "basis_transcendental").read_text().split()]
        if name in ("gluonsmp", "quarksmp"):
            point = particles([momenta[leg] for leg in (0, 2, 1, 3, 4, 5)])
        module = importlib.import_module("antares_results.Vjj." + FOLDERS[name].replace("/", "."))
        basis = [ball(mpmath.mpc(value)) for value in module.lTerms(point)]

        orders = []
        for loops, power in ORDERS:
            lines = (folder / (f"{name}_{loops}L_Nf{power}" if loops else f"{name}_tree")).read_text().splitlines()
            entries = [(int(row), int(column), Fraction(value)) for row, column, value in map(str.split, lines)]
            terms = (
                basis[row] * monomials[column] * value.numerator / value.denominator for row, column, value in entries
            )
            orders.append(complex(sum(terms)))
        return np.array(orders)


def hard_function(channel: str, momenta: list[list[mpmath.mpf]], mu: float, folder: Path) -> dict[str, float]:
    """Of a W channel whose helicity amplitudes are single remainders: their phases and the coupling drop out."""
    remainder, amplitudes = Remainders(folder, mu), []
    for order in ["134256", "143256"] if channel == GLUONS else ["134256"]:
        legs = [momenta[int(label) - 1] for label in order]
        if channel == QUARKS:
            amplitudes += [remainder(name, legs) for name in ("quarkspm", "quarksmp")]
            continue
        amplitudes += [remainder(name, legs) for name in ("gluonspp", "gluonspm", "gluonsmp")]
        mirrored = [[energy, px, -py, pz] for energy, px, py, pz in legs]
        amplitudes.append(remainder("gluonspp", [mirrored[int(label) - 1] for label in "432165"]))

    products = (np.array(amplitudes).conj().T @ np.array(amplitudes)).real
    coefficients = defaultdict(float)
    for (i, left), (j, right) in ((a, b) for a in enumerate(ORDERS) for b in enumerate(ORDERS)):
        loops, power = left[0] + right[0], left[1] + right[1]
        if 0 < loops <= 2:
            coefficients[f"{loops},{power}"] += (NC / 2) ** loops / NC**power * float(products[i, j] / products[0, 0])
    return dict(coefficients)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "antares-results")
    parser.add_argument("--out", type=Path, default=TABLE)
    arguments = parser.parse_args()
    importlib.import_module("antares")
    mpmath.mp.dps = 300

    paper = json.loads((ROOT / "ancillary" / "reference_hard_functions.json").read_bytes())
    # Its first beam runs along -z, and ours along +z: so turn it about the x axis.
    papers_point = [[float(px), -float(py), -float(pz)] for _, px, py, pz in paper["momenta"][2:]]
    cases = [(QUARKS, papers_point, 63.0)]
    cases += [(QUARKS, with_recoil(2.0**-power), 50.0) for power in (10, 17)] + [(GLUONS, with_recoil(2.0**-8), 50.0)]

    rows = []
    for channel, final, mu in cases:
        momenta = completed(final)
        with ctx.workdps(DIGITS):
            coefficients = hard_function(channel, momenta, mu, arguments.data)
        rounded = [list(map(float, leg)) for leg in momenta]
        rows.append(json.dumps({"channel": channel, "mu": mu, "H": coefficients, "momenta": rounded}))
        print(channel, coefficients, flush=True)
        if final is papers_point:
            np.testing.assert_allclose(list(coefficients.values()), np.array(paper["channels"][channel], float), 1e-8)
    arguments.out.write_text("[\n" + ",\n".join(rows) + "\n]\n")


if __name__ == "__main__":
    main()
