import pytest
import symengine
from hypothesis import given, settings

from pyvjj.errors import InputError, LimitError, ParseError, PyvjjWarning
from pyvjj.parsers.expressions.grammar import parse_expression as parse
from pyvjj.parsers.expressions.grammar import parse_expressions
from pyvjj.parsers.expressions.printers import tex_document, to_latex, to_sam, to_tex, to_text
from pyvjj.parsers.expressions.sources import read_source
from pyvjj.symbolic.atoms import angle, chain, gram, mandelstam, square, trace5
from pyvjj.symbolic.relabelling import relabel
from tests.strategies import trees

A, B, S = angle(1, 2), square(3, 4), mandelstam(1, 2)
CHAIN, GRAM = chain(1, [(2, 3)], 4), gram((1, 4), (2, 3), (5, 6))
HALF = symengine.Rational(1, 2)

SPELLINGS = {
    A: [
        "⟨12⟩",
        "<12>",
        "<1|2>",
        "⟨1 2⟩",
        "<1,2>",
        r"\langle 12\rangle",
        r"\spa{1}.{2}",
        r"\spa1.2",
        "Spaa[1, 2]",
        "Spaa[Sp[1],Sp[2]]",
        r"\left\langle 1\,2\right\rangle",
        "〈12〉",
    ],
    B: ["[34]", "[3|4]", r"\spb{3}.{4}", "-Spbb[4, 3]", "−[43]"],
    CHAIN: [
        "<1|2+3|4]",
        "⟨1|(2+3)|4]",
        "[4|2+3|1>",
        r"\langle 1|p_2\!+\!p_3|4]",
        r"\spab{1}.{2+3}.{4}",
        "Spab[1, Sm[2] + Sm[3], 4]",
        "Spba[4, Sm[3]+Sm[2], 1]",
        "Spab[Sp[1], {Sp[2], Sp[3]}, Sp[4]]",
    ],
    A * square(2, 4): ["Spab[1, 2, 4]", "Spab[1, Sm[2], 4]", "Spaa[1,2] Spbb[2,4]", "⟨12⟩*[24]", r"⟨12⟩\cdot[24]"],
    S: ["s12", "s_12", "s_{12}", "s_{21}", "s_{1,2}", "s[1, 2]", "S[Sp[1],Sp[2]]"],
    GRAM: [
        "Δ_{14|23|56}",
        "Δ_14|23|56",
        r"\Delta_{23|14|56}",
        "Delta[{1,4},{2,3},{5,6}]",
        "Delta[{Sp[1],Sp[4],Sp[|],Sp[2],Sp[3],Sp[|],Sp[5],Sp[6]}]",
    ],
    trace5(1, 2, 3, 4): ["tr5_{1234}", "tr5", "tr5(1|2|3|4)", "tr5[1,2,3,4]", r"\trfive_{1234}", r"\text{tr}_5"],
    gram((1, 2), (3, 4), (5, 6)): ["Δ_{135}", "Δ_{351}"],
    -HALF * symengine.I * S: ["-1/2is_{12}", "-I/2 s[1,2]", "-i*s12/2"],
    B / A: [
        "⟨12⟩^-1*[34]",
        "⟨12⟩^{-1}[34]",
        "Spaa[1,2]^(-1) Spbb[3,4]",
        "⟨12⟩**-1 [34]",
        "⟨12⟩⁻¹[34]",
        r"\frac{[34]}{⟨12⟩}",
        "1/Spaa[1,2] Spbb[3,4]",
    ],
    -(A**2) + 3: [
        "-⟨12⟩^2+3",
        "3+-⟨12⟩²",
        "3 (* a (* nested *) 5% comment *) - ⟨12⟩^2 # more",
        "3 -\n ⟨12⟩^2",
        "-⟨12⟩^2\n + 3;",
        "$3 \\\\ -⟨12⟩^{2}$ % TeX",
    ],
    1500 * A: ["15*^2 Spaa[1,2]"],
}


@pytest.mark.parametrize(
    ("tree", "text"), [(tree, text) for tree, texts in SPELLINGS.items() for text in texts], ids=str
)
def test_spellings(tree, text):
    assert parse(text) == tree


@pytest.mark.parametrize("text", ["1.5`20 Spaa[1,2]", "1.5⟨12⟩", "15e-1*⟨12⟩", "0.15``30*^1 Spaa[1,2]"])
def test_a_decimal_is_its_fraction_with_a_note_or_is_refused(text):
    with pytest.warns(PyvjjWarning, match="3/2"):
        assert parse(text) == 3 * HALF * A
    with pytest.raises(ParseError, match="floating-point"):
        parse(text, exact=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{Spaa[1,2], {Spbb[3,4],\n s[1,2]}}", [A, B, S]),
        ("⟨12⟩\n\n[34]\ns12\n", [A, B, S]),
        ("⟨12⟩;\n-[34]", [A, -B]),
        ("amp = Spaa[1,2];\nc[1] := amp^2 s[1,2]\nlist = {c[1] amp}", [A, A**2 * S, A**3 * S]),
        ("int = ⟨12⟩; [34] int + int", [A, B * A + A]),
    ],
)
def test_lists_and_assignments(text, expected):
    assert parse_expressions(text) == expected


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("⟨12⟩ + foo", 1, 8, "expected a bracket"),
        ("⟨12⟩+\n  [34]*⟨1|2+3|4⟩", 2, 8, "even number of momenta"),
        ("⟨12⟩/⟨23⟩⟨34⟩", 1, 10, "above or below"),
        ("⟨12⟩\n-[34]", 2, 1, "new expression"),
        ("⟨12⟩2", 1, 5, "expected an operator"),
        ("(⟨12⟩", 1, 1, "never closed"),
        ("⟨12⟩ (* open", 1, 6, "never closed"),
        ("⟨12⟩^(1/3)", 1, 6, "integer exponent"),
        ("⟨12⟩^2^3", 1, 7, "expected an operator"),
        ("1/⟨11⟩", 1, 2, "division by zero"),
        ("Spab[1, 2 + 3, 4]", 1, 1, r"Sm\[2\] \+ Sm\[3\]"),
        ("Exp[s[1,2]]", 1, 1, "Exp"),
        ("⟨10⟩", 1, 1, "label of a leg"),
        ("s_{112}", 1, 1, "twice"),
        ("Δ_{12|34|57}", 1, 1, "every leg"),
        ("s12 = ⟨12⟩", 1, 1, "meaning of its own"),
        (r"\frac{1}{⟨12⟩} \\ \frac{1}{⟨13⟩}", 1, 16, "no operator"),
        (r"\frac{1}{⟨12⟩}+(112456,\;\text{True})", 1, 16, "not a permutation"),
        ("__import__('os')", 1, 1, "expected"),
        ("λ1", 1, 1, "expected"),
    ],
)
def test_an_error_names_the_file_the_place_and_the_cause(text, line, column, cause):
    with pytest.raises(ParseError, match=f"file.tex, line {line}, column {column}: .*{cause}"):
        parse_expressions(text, "file.tex")


@pytest.mark.parametrize(
    "text",
    [
        "(" * 60 + "1" + ")" * 60,
        "⟨12⟩^1001",
        "((⟨12⟩^100)^100)",
        "(10^1000)^1000",
        "1e99999",
        "9" * 5000,
        "⟨1|" + "2+3|4+5|" * 20 + "6⟩",
        "+".join(f"1/{10**3000 + k}" for k in range(100)),
        "a = 1+⟨12⟩;" + "a = (a+1)(a+2);" * 60,
    ],
    ids=range(9),
)
def test_input_past_a_limit_is_refused(text):
    with pytest.raises(LimitError):
        parse_expressions(text)


def test_nesting_up_to_the_limit_is_read():
    assert parse("(" * 50 + "⟨12⟩/2" + ")" * 50) == A / 2


@settings(max_examples=150)
@given(trees)
def test_reading_what_was_printed_gives_the_same_tree(tree):
    for printer in (to_text, to_latex, to_tex, to_sam, lambda tree: to_sam(tree, "antares")):
        assert parse(printer(tree)) == tree


@pytest.mark.parametrize("text", ["λ1", "λ~2⟨13⟩", "|1+2|3]", "⟨1|2+3|", "|1⟩[2|", "(⟨4|1+6|) - 2|2]⟨45⟩"])
def test_open_indices_are_printed_and_read(text):
    assert parse(to_text(parse(text))) == parse(text)


def test_a_printer_lets_no_foreign_text_through():
    for tree in (symengine.Symbol('Run["ls"]'), symengine.sin(A), A * symengine.RealDouble(0.5), A**HALF):
        with pytest.raises(InputError):
            to_sam(tree)


def test_a_symmetry_line_adds_the_image_of_the_block_before_it():
    first, second, last = A / B, S / B + CHAIN, GRAM
    text = tex_document(
        [(last, []), (first, [("231456", True, -1), ("213456", False, 1)]), (second, [("432165", True, 1)])]
    )
    images = -relabel(first, "231456", True) + relabel(first, "213456") + relabel(second, "432165", True)
    assert parse(text) == first + second + last + images


def test_a_pair_in_a_basis_is_the_inverse_image(tmp_path):
    (tmp_path / "basis.txt").write_text("['coeff_0',\n ('231456', False)]")
    (tmp_path / "coeff_0.tex").write_text(to_tex(angle(1, 4)), encoding="utf-8")
    assert read_source(tmp_path) == [angle(1, 4), angle(3, 4)]


@pytest.mark.parametrize(
    ("listing", "cause"),
    [
        ("[('213456', False)]", "line 1, column 2: an image needs"),
        ("['../secret']", "line 1, column 2: expected a coefficient"),
        ("['coeff_0', open('x')]", "line 1, column 13"),
        ("['coeff_1']", "coeff_1.tex: cannot be read"),
    ],
)
def test_a_bad_basis_list_is_named(tmp_path, listing, cause):
    (tmp_path / "basis.txt").write_text(listing)
    with pytest.raises(InputError, match=cause):
        read_source(tmp_path)


def test_a_cut_tex_file_and_a_missing_one_are_errors(tmp_path):
    (tmp_path / "cut.tex").write_text(to_tex(A + B).partition("+\\\\")[0], encoding="utf-8")
    with pytest.raises(ParseError, match="cut short"):
        read_source(tmp_path / "cut.tex")
    with pytest.raises(InputError, match=r"absent\.tex: cannot be read"):
        read_source("absent.tex")
