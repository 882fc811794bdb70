"""Formulas as people and programs write them. Each is read for certain, or refused with its two readings."""

import re

import pytest
import symengine

import pyvjj
from pyvjj.errors import LimitError, ParseError, PyvjjWarning
from pyvjj.parsers.expressions.grammar import parse_expressions
from pyvjj.parsers.expressions.sources import read_source
from tests.strategies import values

RATIO = r"\frac{\langle 12\rangle}{\langle 23\rangle}"
OTHER = r"\frac{[34]}{[45]}"
BOTH = "⟨12⟩/⟨23⟩; [34]/[45]"


def align(*rows):
    return "\\begin{align}\n" + " \\\\\n".join(rows) + "\n\\end{align}"


READ = {
    # Two formulas are never multiplied.
    rf"\begin{{equation}}{RATIO}\end{{equation}}\begin{{equation*}}{OTHER}\end{{equation*}}": BOTH,
    rf"\[{RATIO}\] \[{OTHER}\]": BOTH,
    f"${RATIO}$ ${OTHER}$": BOTH,
    f"${RATIO}$${OTHER}$": BOTH,
    f"$${RATIO}$$\n$${OTHER}$$": BOTH,
    rf"\({RATIO}\), and so \({OTHER}\).": BOTH,
    f"{RATIO}\n{OTHER}": BOTH,
    f"{RATIO} % first\n\n{OTHER}\n": BOTH,
    rf"{RATIO}\,, \qquad {OTHER}\,.": BOTH,
    rf"A = {RATIO} \quad \text{{and}} \quad B = {OTHER}": BOTH,
    rf"A = {RATIO} \qquad B = {OTHER}": BOTH,
    align(f"A_1 &= {RATIO}", f"A_2 &= {OTHER}"): BOTH,
    align(f"A_1 &= {RATIO} & A_2 &= {OTHER}"): BOTH,
    align(f"A &= {RATIO}", f"&= {OTHER}."): BOTH,
    f"The amplitude is\n\\be {RATIO} \\ee\nwhich gives \\[ {OTHER} \\] at last.": BOTH,
    r"\[s_{12}\] \[-s_{23}\]": "s12; -s23",
    r"\{s_{12}, [1,2], \{s_{13}, s_{14}\}\}": "s12; [12]; s13; s14",
    # One formula over several lines.
    f"\\begin{{equation}}\n{RATIO}\n{OTHER}\n\\end{{equation}}": "⟨12⟩[34]/(⟨23⟩[45])",
    align("A &= s_{12} +", "& + s_{23}"): "s12 + s23",
    align(r"A &= s_{12} \times \nonumber", r"&\quad \times s_{23} \label{eq:a_1}"): "s12 s23",
    align("A ={}& s_{12}", "&{} - s_{23}"): "s12 - s23",
    "A = \\frac{s_{12}}\n  {s_{23}}\n - s_{34}": "s12/s23 - s34",
    r"$s_{12}$ - $s_{23}$": "s12 - s23",
    r"s_{12}\left( s_{23} \right. \\ \left. + s_{34}\right)": "s12 (s23 + s34)",
    r"s_{12} \\[2mm] + s_{23}": "s12 + s23",
    r"s_{12} + \\[23]": "s12 + [23]",
    r"s_{12} \hspace{1cm} + \kern3mm s_{23} \hskip 1ex": "s12 + s23",
    r"\begin{alignat}{2} A &= s_{12} \end{alignat}": "s12",
    r"\begin{equation}\begin{aligned}[b] A &= s_{12} \end{aligned}\end{equation}": "s12",
    # Equation numbers and left-hand sides.
    rf"{RATIO} \qquad (7)": "⟨12⟩/⟨23⟩",
    rf"{RATIO}\,, \quad (A.3) \\ {OTHER}. \qquad (2.5b)": BOTH,
    rf"{RATIO} \tag{{7}}": "⟨12⟩/⟨23⟩",
    rf"$${RATIO} \eqno(7)$$": "⟨12⟩/⟨23⟩",
    r"A^{\rm tree}(1^-,2^-,3^+,4^+) = \langle 12\rangle": "⟨12⟩",
    r"-i\,\mathcal{A}_{6;1}(1_q^+, \ldots; s_{56}) \equiv \langle 12\rangle": "⟨12⟩",
    r"\Delta_3 = \frac{s_{12}}{2}, \quad r_{1} = 3\Delta_3, \quad r_2 = r_1^2": "s12/2; 3/2 s12; 9/4 s12^2",
    # Spellings.
    r"\frac{\mathrm{tr}_5(2345)}{s_{23}}": "tr5_2345/s23",
    r"\operatorname{tr}_{5}\left(2\,3\,4\,5\right) + {\rm tr}_5[p_1, p_2, p_3, p_5]": "tr5_2345 + tr5_1235",
    r"\text{tr}_5 (s_{12} + s_{23}) + \trFive [12]": "tr5_1234 (s12 + s23) + tr5_1234 [12]",
    r"\frac{1}{s_{12}}\left[\frac{\langle 12\rangle}{\langle 23\rangle}+1\right]": "(⟨12⟩/⟨23⟩ + 1)/s12",
    r"\Big[ [12] + \langle 1|2+3|4] \Big]^2 \left[1\,2\right]": "([12] + ⟨1|2+3|4])^2 [12]",
    r"s_{34}\left\{ s_{12}+s_{23} \right\}": "s34 (s12 + s23)",
    r"\left\{ s_{12}+s_{23} \right\}^2": "(s12 + s23)^2",
    r"{\spa1.3^2 \over \spa2.4\spa3.5}": "⟨13⟩^2/(⟨24⟩⟨35⟩)",
    r"s_{12} {s_{13} + 1 \over s_{14} - 1}": "s12 (s13 + 1)/(s14 - 1)",
    r"\frac12 s_{12} + \tfrac 3{s_{13}} + \dfrac{s_{14}}5": "s12/2 + 3/s13 + s14/5",
    r"s^2_{12} \Delta^{-1}_{14|23|56} \cdot s_{13}": "s12^2 s13/Δ_{14|23|56}",
    "s^2_{12}": "s12^2",
    r"\langle{13}\rangle \langle 1~3\rangle \spa{1}{3} \la 13\ra \braket{13} \ab{13} \spa13": "⟨13⟩^7",
    r"\spab{1}{2+3}{4} \spba{4}.{(2+3)}.1 \sand1.{(2+3)}.4": "⟨1|2+3|4]^3",
    r"\spaa{1}.{2+5}.{3+6}.{4} \langle 1|(2+5)(3+6)|4\rangle": "⟨1|2+5|3+6|4⟩^2",
    r"\langle 1|k_2+k_5|4]; \langle 1|\slashed{p}_2+\not\!p_5|4] \langle 1|K_{25}|4]": "⟨1|2+5|4]; ⟨1|2+5|4]^2",
    r"\langle 1|\slashed{2}\slashed{3}|4\rangle + \langle 1|23|4\rangle": "2⟨12⟩[23]⟨34⟩",
    r"\langle 1^-|(2+5)|4^-\rangle": "⟨1|2+5|4]",
    r"\langle 1^+|(2+5)|4^{+}\rangle": "[1|2+5|4⟩",
    r"\langle 1^-|2^+\rangle + \langle 3^+|4^-\rangle + \bra{5}\ket{6}": "⟨12⟩ + [34] + ⟨56⟩",
    "t_{125}": "s125",
    r"s_{12}^\frac12": "sqrt(s12)",
    "k1 = s12; k2 = s13; k1^2 + (k1 + k2)^2": "s12; s13; s12^2 + (s12 + s13)^2",
    r"s_{12} + (123456 \rightarrow \overline{432165})": "s12 + s34",
    r"s_{56}\Big[\frac{s_{13}}{s_{24}} - (1\leftrightarrow 2, 3 \leftrightarrow 4)\Big]": "s56 (s13/s24 - s24/s13)",
    r"\text{tr}[\gamma_5 \slashed{p}_1\slashed{p}_2\slashed{p}_3\slashed{p}_5]": "tr5_1235",
    r"\spab1.(2+3).4 \spab1.2+3.4": "⟨1|2+3|4]^2",
    r"\begin{eqnarray} A &=& s_{12} \nn \\ && \null - s_{23} \,. \end{eqnarray}": "s12 - s23",
    r"\mathrm{tr}_5{\left(2345\right)} + {\mathrm{tr}_5}(2345) + \mathrm{tr}_5^2(2345)": "2 tr5_2345 + tr5_2345^2",
    r"\frac{\mathrm{tr}_5}{s_{12}} \mathrm{tr}_5{(s_{12}+s_{13})}^2": "tr5_1234^2 (s12 + s13)^2/s12",
    r"\mathrm{tr}(\slashed{p}_2\slashed{p}_3\slashed{p}_4\slashed{p}_5\gamma_5)": "tr5_2345",
    r"\mathrm{Tr}[(1-\gamma_5)\slashed{p}_1\slashed{p}_2\slashed{p}_3\slashed{p}_4]^2": "4 (⟨12⟩[23]⟨34⟩[41])^2",
    r"4i\epsilon^{\mu\nu\rho\sigma}p_{1\mu}p_{2\nu}p_{3\rho}p_{4\sigma}": "tr5_1234",
    r"\langle 1 (2+3) 4] \langle 1|P_{2,3}|4] \langle 1|K_{2\ldots 4}|5]": "⟨1|2+3|4]^2 ⟨1|2+3+4|5]",
    r"\langle\lambda_1\lambda_2\rangle [\tilde\lambda_3\,\tilde\lambda_4] \braket{1}{2}": "⟨12⟩^2 [34]",
    r"(p_1p_2)(p_3p_4)^2 + (p_1+p_2)^4": "s12 s34^2/8 + s12^2",
    r"\mathop{\mathrm{Li}}\nolimits_2(s_{12}) + \ln(-s_{12}-i\epsilon)": "Li2(s12) + log(-s12)",
    r"s_{13} + [3 \leftrightarrow 4]; s13 - (3 <-> 4)": "s13 + s14; s13 - s14",
    r"\[\begin{array}{rcl} A &=& s_{12} \\ && - s_{23} \end{array}\]": "s12 - s23",
    r"$$\eqalign{A &= s_{12} \cr &+ s_{23} \cr}\eqn\first$$": "s12 + s23",
    r"$s_{12}$ + pi; $s_{12}$ \times $s_{23}$": "s12 + π; s12 s23",
    "s_{12,3} + s_{12,34} + s₁₂² Li₂(s₁₃)": "s123 + s1234 + s12^2 Li2(s13)",
    # Macros of the same file.
    r"\DeclarePairedDelimiter{\ang}{\langle}{\rangle} \ang{12}\ang*{13}": "⟨12⟩⟨13⟩",
    "\\newcommand{\\ang}[1]{\\langle #1\\rangle}\n\\frac{\\ang{12}}{\\ang{23}}": "⟨12⟩/⟨23⟩",
    r"\def\sq#1.#2{\left[#1\,#2\right]} \newcommand*\two[2][1]{\sq#1.{#2}} \two{2} \two[3]4": "[12][34]",
    r"\newcommand{\ab}[1]{[#1]} \ab{12}; \renewcommand{\ab}[1]{s_{#1}} \ab{12}": "[12]; s12",
    r"\def\x{s_{12}+s_{23}} \let\y\x 2\y": "2 s12 + s23",
    r"\DeclareMathOperator{\Tr}{tr} \Tr_5(1235)": "tr5_1235",
    "\\documentclass{article}\n\\def\\r{\\frac1{s_{12}}}\n"
    "\\begin{document}\\section{A = B}\\[\\r\\]\\iffalse\\[2\\]\\fi\\end{document}": "1/s12",
    # Mathematica.
    "Spbb[2, 4]^2/(MP[1, 3]*s[2, 4])": "2[24]^2/(s13 s24)",
    "Spab[Sp[1], Sm[Sp[2]] + Sm[Sp[3]], Sp[4]] Spab[1, Sm[Sp[2] + Sp[3]], 4]": "⟨1|2+3|4]^2",
    "Spinors`Spaa[Sp[1], Sm[Sp[2]], -Sm[Sp[3]] + 2*Sm[Sp[5]], Sp[4]]": "⟨1|2|5+5-3|4⟩",
    "MP[Sp[1], Sp[2] + Sp[3]] + MP2[Sp[4] + Sp[5]] + s[Sp[1], Sp[2]]": "3/2 s12 + s13/2 + s45",
    "(12345\\\n678*Spaa[1, 2])/Sp\\\naa[2, 3]": "12345678⟨12⟩/⟨23⟩",
    'amp["+", "-"][p1_, p2_, p3_, p4_] = Spab[p2, p1, p3]^2/s[p1, p4]': "⟨21⟩^2[13]^2/s14",
    "f[a_, b_, c_, d_] := Spaa[a, d]; g[d_, c_, b_, a_] := Spaa[a, c]": "⟨14⟩; ⟨42⟩",
    "Out[3]//InputForm= Spaa[1, 2] -\n - Spaa[1, 3]": "⟨12⟩ + ⟨13⟩",
    "<<Spinors`\nRational[1, 2] Complex[0, 1] Subscript[s, 1, 2] Spaa[p[1], p[2]]": "i/2 s12 ⟨12⟩",
    # FORM and Fortran.
    "* The sum.\nSymbols s12, s13;\nLocal F = s12\n* + s23\n + sqrt_(s13);\nPrint +s;\n.end": "s12 + sqrt(s13)",
    "      amp = za(1,2)+\n     1 zb(1,2)+\n     2 s(1,2)": "⟨12⟩ + [12] + s12",
    "      amp = za(1,2)\n     # +zb(1,2)\n     * -s(1,2)\n     ! +1": "⟨12⟩ + [12] - s12 + 1",
    "C The sum.\nc     old = za(1,3)\n 10   amp = za(1,2)\n*    & +s(1,2)\n     & +zb(1,2)": "⟨12⟩ + [12]",
    "      F =\n     &  + 123\n     & 456*s12*\n     & *2": "123456 s12^2",
    "za(1,2)**2/\n     -   (s(1,2)*za(3,4)) + \n     -  (s12 + s13)\n     -    **2": "⟨12⟩^2/(s12⟨34⟩) + (s12 + s13)^2",
    "        s12*s23 - \n     -  s34": "s12 s23 - s34",
    "      amp = za(1,2)\n     - zb(1,2)": "⟨12⟩ - [12]",
    "      amp = za(1,2) + &\n     2*zb(1,2)": "⟨12⟩ + 2[12]",
    "cc(1, 2) = za(1,2)\n      c2 = zb(1,2)": "⟨12⟩; [12]",
    "      A = s12 +\n     2 s23": "s12 + 2 s23",
    "AMP = ZA(J1,J2)/S(J1,J2); amp = half*im*cmplx(1,2)*za(1,2)": "⟨12⟩/s12; (i/2 - 1)⟨12⟩",
    "s12 = s(j1,j2)\nt(j1,j2,j3) = s(j1,j2)+s(j2,j3)+s(j1,j3)\namp = t(1,2,4)/s12": "s12; s12 + s13 + s23; s124/s12",
    "   F =\n      s12^2 + 3*s12*s23\n       - s34^2;\n": "s12^2 + 3 s12 s23 - s34^2",
    "FORM 4.2 (Sep 14 2017)\n\nTime =       0.00 sec    Generated terms =          2\n"
    "               F         Terms in output =          2\n                         Bytes used      =         68\n\n"
    "   F =\n       + i_*p1.p2\n"
    "       - 123\\\n      456*s(1,3)\n      ;\n\n  0.00 sec out of 0.00 sec\n": "i/2 s12 - 123456 s13",
    "Local G = s12\n - s23;": "s12 - s23",
    "za(1,3)*zb(3,5)/s(2,4)": "⟨13⟩[35]/s24",
    "amp(j1,j2) = za(j1,j2)**2 & ! a comment\n  & - t(j1,j2,j3)": "⟨12⟩^2 - s123",
    "      amp = zab2(1,2,3,4)\n     &  -zb(p1,p2)\n     .  *s(1,2)": "⟨1|2+3|4] - [12] s12",
}

REFUSED = {
    align("A &= s_{12} -", "  & - s_{23}"): "again, or a second one",
    "s12 -\n - s23": "again, or a second one",
    "\\[ s_{12} -\n - s_{23} \\]": "again, or a second one",
    f"{RATIO}\n-{OTHER}": "new expression",
    f"A = {RATIO}\n{OTHER}": "a product, or a new expression",
    rf"{RATIO} \qquad {OTHER}": "a product, or a new expression",
    align(f"{RATIO} & {OTHER}"): "a product, or a new expression",
    align("A &= s_{12}", "-B &= s_{23}"): "new equation, or go on",
    r"\[A = s_{12}\] \[-s_{23}\]": "new expression",
    "F = s12\n - s23\n s34;": "new expression",
    "amp = Spaa[1,2]\n - Spaa[1,3];": "new expression",
    "{s12\n s23}": "new entry of the list, or a factor",
    "⟨12⟩/⟨23⟩      (7)": "a factor, or an argument or the number",
    r"\frac{1}{s_{12}}\;\;(2.5)": "a factor, or an argument or the number",
    "A = s12; A(2134)": "a factor, or an argument or the number",
    "tr5^2(2345)": "a factor, or an argument or the number",
    "⟨12⟩, (7)": "number of the equation, or an expression",
    "⟨12⟩\n(7)": "number of the equation, or an expression",
    r"s_{12} + \qquad (7) \\ + s_{23}": "number of the equation, or a part",
    r"s_{13} + s_{14} + (1 \leftrightarrow 2)": "the last term, or on all",
    r"\begin{gather} s_{12} \\ -s_{23} \end{gather}": "new expression",
    r"\ln{s_{12}}^2": "of the function, or of its argument",
    r"A \not= s_{23}": "expected",
    "tr5(1+2)": "four momenta",
    r"\langle 12\rangle {s_{12} + s_{23}}": "do they group the sum, or not",
    r"1 - {s_{12} + s_{23}} \,": "do they group the sum, or not",
    r"\, s_{12}^23": "exponent, or a factor",
    r"2\frac12 s_{12}": "mixed number or a product",
    r"1/2\pi": "above or below",
    r"\ln s_{12} s_{23}": "inside the function, or outside",
    r"\ln s_{12}/s_{23}": "inside the function, or outside",
    r"\ln^{-1}(s_{12})": "inverse function, or one over it",
    r"\sqrt[12]{s_{12}}": "only square roots",
    "dilog(s12)": "as in Maple",
    "0,5 s12": "inside a number, or between",
    "123\\ \n456 789 Spaa[1,2]": "one, or a product",
    "s12 % 7": "comment, or is it a remainder",
    "Spaa[1,2] + 2 % + s[1,2]": "last result",
    "Spaa[1,2] #^2 &": "argument of a Mathematica function",
    "s12 + s23 = s13": "right side, or as the difference",
    r"\langle 12\rangle [21] = s_{12}": "right side, or as the difference",
    r"\langle 12\rangle = 0": "or the 0 that it equals",
    "t_{12}": "pi \\+ pj, or of pi - pj",
    r"\langle 1|K_2|4]": "leg 2, or a sum",
    "tr(1|2|3|4)": "2×2 trace of lips, or the Dirac trace",
    "amp[h_, p1_, p2_] = Spaa[p1, p2]": "by its name, or leg 2 by its place",
    "I[1,2]": "expected",
    r"s_{12} + \foo{13}": r"line 1, column 10: the macro \\foo is not known",
    r"\spa1.2 \langle 1|\ksl_2|3]": r"column 9: the macro \\ksl is not known",
    "\\def\\a#1{\\langle#1\\rangle}\n\\a{12} +\n \\frac{\\a{12}}{\\b}": r"line 3, column 16: the macro \\b",
    r"s_{12} + \mathcal{O}(\epsilon)": r"\\mathcal is not known",
    r"s_{12} + \text{c.c.}": "expected a bracket",
    r"s_{12} \approx s_{13}": r"\\approx",
    r"\begin{equation} s_{12} + s_{23}": "never closed",
    r"$s_{12} + s_{23}": "never closed",
    r"\frac{1}": "expected",
    "⟨ab⟩": "name the legs",
    align("A &= s_{12} -", "& {- s_{23}}"): "again, or a second one",
    "A = s12; A *= s23": "expected",
    "2 $s_{12}$": "a product, or a new expression",
    "(3)    s_{12}": "a factor, or the number of the equation",
    r"s_{12}\,{(2345)}": "a factor, or an argument",
    r"1/2\sqrt{2}": "above or below",
    r"\left(\begin{array}{c} s_{12} \\ -s_{23} \end{array}\right)": "array",
    r"\langle 1234\rangle": "two legs",
    r"p_1\cdot k_1": "p1 and k1 one leg, or two",
    r"\mathrm{tr}(2 p_1 p_3 p_4 p_5)": "a leg, or a factor",
    "s12*s23 + \n     -  s34": "a sign, or does it mark a continued line",
    "za(j1,i1)": "j1 and i1 one leg, or two",
    r"\langle 1|P_{2,4}|5]": "two legs, or of all from one to the other",
    "amp[1, b_, c_, d_] := Spaa[1, b]": "1 and b one leg, or two",
    "amp[mu_, a_, b_, c_, d_] := Spaa[a, b]": "leg 1, or a parameter",
    "s34 = s(j1,j2)\namp = za(1,2)/s34": "meaning of its own",
    "Local F = s12;\nid x = s23;": "id is not carried out",
    "#if 0\nLocal F = s12;\n#endif": "#if is not carried out",
}


@pytest.mark.parametrize("text", READ, ids=range(len(READ)))
def test_a_formula_is_read(text):
    assert parse_expressions(text) == parse_expressions(READ[text])


@pytest.mark.parametrize("text", REFUSED, ids=range(len(REFUSED)))
def test_what_has_two_readings_is_refused(text):
    with pytest.raises(ParseError, match=REFUSED[text]):
        parse_expressions(text)


def test_momenta_with_two_letters_have_a_note():
    with pytest.warns(PyvjjWarning, match="both taken for leg 1"):
        assert parse_expressions(r"2 p_1\cdot k_2") == parse_expressions("s12")
    assert parse_expressions(r"2 p_1\cdot k_1", legs="p_1 p_2 k_1 k_2") == parse_expressions("s13")


def test_a_number_beside_a_name_with_that_number_has_a_note():
    with pytest.warns(PyvjjWarning, match="the leg in place 1 of legs=, and not p_1"):
        assert parse_expressions("s_{12}⟨p_1 p_2⟩", legs="p_a p_b p_1 p_2") == parse_expressions("s12⟨34⟩")


def test_symbols_that_look_like_momenta_stay_symbols():
    k1, k2 = symengine.symbols("k_1 k_2")
    found = parse_expressions(r"k_1^2; (k_1 + k_2)^2; k_1\cdot k_2; k_1 k_2", symbols=["k_1", "k_2"])
    assert found == [k1**2, (k1 + k2) ** 2, k1 * k2, k1 * k2]


def test_a_symbol_that_touches_a_denominator_is_refused():
    assert parse_expressions("1/2 m", symbols=["m"]) == [symengine.Symbol("m") / 2]
    with pytest.raises(ParseError, match="above or below"):
        parse_expressions("1/2m^2", symbols=["m"])


def test_a_decimal_of_fortran_has_a_note():
    with pytest.warns(PyvjjWarning, match="decimal"):
        assert parse_expressions("2d0*za(1,2) + 0.5_dp*zb(1,2)") == parse_expressions("2⟨12⟩ + [12]/2")


def test_formulas_in_the_prose_beside_a_display_are_left_with_a_note():
    with pytest.warns(PyvjjWarning, match="not the 2 between"):
        assert parse_expressions(r"For $n = 6$ it is \[s_{12}\] where $s_{ij}$ is real.") == parse_expressions("s12")


@pytest.mark.parametrize(
    "text",
    [r"\def\a{\a}\a", r"\def\a{\a\a}\a", r"\def\a#1{\a{#1#1#1#1}}\a{1}", "[" * 5000 + "s12" + "]" * 5000],
    ids=range(4),
)
def test_a_text_that_would_never_end_is_refused(text):
    with pytest.raises(LimitError):
        parse_expressions(text)


FAILING = {
    "two_equations.tex": BOTH,
    "one_formula_per_line.tex": BOTH,
    "tr5_packed_labels.tex": "tr5_2345/s23",
    "equation_number.tex": "⟨12⟩/⟨23⟩",
    "own_macro.tex": "⟨12⟩/⟨23⟩",
    "sam_mp.m": "2[24]^2/(s13 s24)",
    "sam_wrapped_integer.m": f"{('1234567890' * 8)[:-1]}⟨12⟩/⟨23⟩",
    "form_output.txt": "s12^2 + 3 s12 s23 - s34^2",
    "fortran_brackets.txt": "⟨13⟩[35]/s24",
    "sam_symbolic_labels.m": "⟨2|1|3]^2/s14",
    "massive_leg.tex": "⟨2|𝟓|𝟓]⟨2𝟓⟩/(⟨13⟩⟨34⟩s_{𝟓})",
}


def test_the_files_that_once_failed(shared):
    for name, expected in FAILING.items():
        assert read_source(shared / "failing" / name) == parse_expressions(expected), name
    for line in (shared / "failing/paper_latex.txt").read_text().splitlines():
        assert len(pyvjj.load(line)) == 1


@pytest.fixture(scope="module")
def paper(shared):
    """The environment that holds a given piece of the paper, after the paper's own preamble."""
    text = (shared / "paper.tex").read_text(encoding="utf-8")
    preamble, _, text = text.partition(r"\begin{document}")
    environments = [found[0] for found in re.finditer(r"\\begin\{(equation|align|gather)\}.*?\\end\{\1\}", text, re.S)]

    def document(environment):
        return f"{preamble}\\begin{{document}}\n{environment}\n\\end{{document}}"

    return [document(environment) for environment in environments]


def equation(paper, piece, **options):
    (document,) = (document for document in paper if piece in document.partition(r"\begin{document}")[2])
    return parse_expressions(document, "paper.tex", **options)


def test_the_trees_of_the_paper_are_the_published_ones(paper):
    trees = equation(paper, "(0)[0]}(1^{+}, 2^{+}, 3^{+}")
    names = "gluonspp", "gluonspm", "gluonsmp", "quarkspm", "quarksmp"
    assert (values(trees) == values([pyvjj.load_remainder(name, loops=0).tree for name in names])).all()


def test_the_definitions_of_the_paper_are_ours(paper):
    found = [
        *equation(paper, r"\trFive ="),
        *equation(paper, "s_{ik}+s_{il}", legs="i j k l m n"),
        *equation(paper, "| j | 5+6 | k |", legs="i j k 4 5 6"),
    ]
    assert (values(found) == values(parse_expressions("tr5; Δ_{12|34|56}; ⟨1|2|5+6|3|1]"))).all()


def test_the_two_forms_of_the_papers_example_are_equal(paper):
    _, second = equation(paper, "eq:example-vector-space")
    assert (values([second]) == values(equation(paper, "eq:organizedR2Example"))).all()


def test_the_papers_list_of_denominators(paper):
    from pyvjj.ancillary.denominators import denominator_factors

    assert set(equation(paper, "eq:AllDenominatorFactors")) == set(denominator_factors())


@pytest.mark.filterwarnings("ignore")
def test_no_other_equation_of_the_paper_is_misread(paper):
    """Read are the five above that need no named legs, eq. (2.3), the test point and the couplings' numbers."""
    read = 0
    for document in paper:
        try:
            parse_expressions(document, "paper.tex")
            read += 1
        except ParseError as error:
            assert error.line is not None
    assert read == 8
