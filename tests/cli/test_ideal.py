import json
import re

import pytest

from pyvjj import Ideal
from pyvjj.geometry.certificates import sealed

P_1 = ["<12>", "<13>", "<23>"]
OF_P_1 = [word for generator in P_1 for word in ("--of", generator)]
TWO_LOOP = "<2|3|5+6|1|2]-<3|4|5+6|1|3]"


@pytest.mark.parametrize(
    ("arguments", "key", "expected"),
    [
        (["prime", *P_1], "verdict", "prime"),
        (["prime", "-<12>", "<13>"], "verdict", "not prime"),
        (["prime", *P_1, "--legs", 5], "verdict", "not prime"),
        (["prime", "<12>", "<13>", "--time-limit", 1e-9], "verdict", "undecided"),
        (["member", "-<23>^2", *OF_P_1, "--power", 2], "member", True),
        (["member", "<12>", *OF_P_1, "--power", 2], "member", False),
        (["member", "<12>", *OF_P_1, "--power", 2, "--order", "<12>", 2], "member", True),
        (["member", "<12>", *OF_P_1, "--time-limit", 1e-9], "member", None),
        (["power", "<12>", "[34]", "--power", 2, "--order", "<12>", 2], "generators", ["⟨12⟩", "[34]^2"]),
        (["valuation", "Δ_12|34|56/<12>^2", "--of", "<12>", "--of", "s_34-s_56"], "valuations", [-1]),
        (
            ["valuation", "Δ_12|34|56", "--of", "<12>", "--of", "s_34-s_56", "--order", "<12>", 2, "--digits", 50],
            "valuations",
            [2],
        ),
        (["info", "<12>", "--decay-current"], "degree", 8),
        (["equal", "<12>", "Δ_12|34|56", "--with", "<12>", "--with", "(s_34-s_56)^2"], "equal", True),
        (["combine", "quotient", "<12>", "<13>", "--with", "<23>"], "generators", ["|1⟩"]),
        (["combine", "product", "<12>", "--with", "<13>"], "generators", ["⟨12⟩⟨13⟩"]),
        (["eliminate", "<12>", "[34]", "--spinor", "λ~3"], "generators", ["⟨12⟩", "|1⟩[14]+|2⟩[24]-|5⟩[45]-|6⟩[46]"]),
        (["relabel", "<12>", "--permutation", "432165", "--conjugate"], "generators", ["[34]"]),
    ],
)
def test_answers(cli, arguments, key, expected):
    assert cli("ideal", *arguments, "--json").json[key] == expected


def test_a_certificate_is_saved_and_checked(cli, tmp_path):
    path = tmp_path / "P_1.json"
    cli("ideal", "prime", *P_1, "--certificate", path, "--script", tmp_path / "P_1.sing")
    assert cli("ideal", "check", path).stdout == "valid: (⟨12⟩, ⟨13⟩, ⟨23⟩) is prime\n"
    assert "slice(" in (tmp_path / "P_1.sing").read_text().rpartition("proc computation")[2]
    content = json.loads(path.read_text(encoding="utf-8"))
    content["slices"][0]["eliminant"][0] += 1
    path.write_text(json.dumps(content))
    assert cli("ideal", "check", path, "--json", status=1).json["faults"] == ["stated eliminant"]


def test_decompose(cli):
    assert cli("ideal", "decompose", "<12>", "<13>").stdout == "P_1 = (⟨12⟩, ⟨13⟩, ⟨23⟩)\nP_2 = (|1⟩)\n"
    for flags in ([], ["--residual-generators"]):
        _, residual = cli("ideal", "decompose", "<14>", TWO_LOOP, *flags, "--json").json["components"]
        assert residual["residual"] and len(residual["generators"]) == 3
    assert cli("ideal", "prime", *residual["generators"], "--json").json["verdict"] == "prime"


def test_the_check_prints_exactly_what_was_proved(cli, tmp_path):
    def checked(certificate, *flags):
        (tmp_path / "c.json").write_text(json.dumps(sealed(certificate)))
        return cli("ideal", "check", tmp_path / "c.json", *flags)

    residual = Ideal("<14>", TWO_LOOP).decompose()[-1].prime.primality().certificate
    assert re.fullmatch(r"valid: the quotient \(⟨14⟩, \S+\) : \(\|1⟩\) is prime\n", checked(residual).stdout)
    assert checked(residual, "--json").json["removed"] == [["|1⟩"]]

    # The same generators are prime at six legs and at seven, and not at five.
    five = Ideal(P_1, legs=5).primality().certificate
    assert checked(five).stdout == "valid: (⟨12⟩, ⟨13⟩, ⟨23⟩) is not prime in R_5\n"
    current = Ideal("<16>", decay_current=True).primality().certificate
    assert checked(current).stdout == "valid: (⟨16⟩) is not prime in the ring of one decay current\n"

    # What the check does not read, it does not print.
    pair = Ideal("<12>", "<13>").primality().certificate
    dressed = pair | {"generators": ["<12> % , <23>", "<13>"], "removed": residual["removed"]}
    assert checked(dressed).stdout == "valid: (⟨12⟩, ⟨13⟩) is not prime\n"


def test_points_where_the_usual_prime_or_the_usual_ring_would_not_do(cli):
    result = cli("ideal", "point", "<12>+2147483629<34>", "--json")
    assert result.json["prime"] != 2147483629 and str(result.json["prime"]) in result.stderr
    point = cli("ideal", "point", "λ6", "--decay-current", "--json").json
    assert point["square"][5][0].endswith(f"/{point['prime']}")


def test_a_point_on_a_variety_can_be_evaluated(cli, tmp_path):
    (tmp_path / "point.json").write_text(cli("ideal", "point", *P_1, "--precision", 1, "--json").stdout)
    values = [
        cli("eval", text, "--point", tmp_path / "point.json", "--json").json["values"][0] for text in ("s_123", "s_124")
    ]
    assert values[0] == 0 != values[1]
    point = cli("ideal", "point", *P_1, "--precision", 3, "--json").json
    (a, b), (c, d) = point["angle"][:2]
    assert (a * d - b * c) % point["prime"] == 0 != (a * d - b * c) % point["prime"] ** 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["prime", "<12>/<13>"], "denominator"),
        (["prime", "<12>", "--legs", 3], "4 to 9 legs"),
        (["member", "1.5<12>", "--of", "<12>"], "floating-point"),
        (["decompose", "<12>", "s_12"], "none of the paper's 44"),
        (["member", "<12>", "--of", "<12>", "--order", "<12>", 2, "--order", "<12>", 3], "two orders"),
        (["check", "absent.json"], "absent.json"),
    ],
)
def test_bad_input(cli, arguments, message):
    assert message in cli("ideal", *arguments, status=2).stderr
