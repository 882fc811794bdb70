(* Assembles the remainders that pyvjj exported into this folder. Format pyvjj-export, version 1.

   Get["assemble.wl"];
   VjjRemainder["gluonspp", 1, 0]        the amplitude, the loop order, and the power of Nf/Nc
   VjjCoefficients["gluonspp", 1, 0]     the rational coefficient of each of VjjMonomials["gluonspp"]
   BracketValue[expr, angle, square]     numbers for the brackets

   From the same momenta, S@M's Spaa and Spbb both have the opposite sign to BracketValue's. Every function here has an
   even mass dimension, so its value is the same with either.

   The amplitudes are the result of De Laurentis, Ita, Page and Sotnikov, arXiv:2503.10595, and of Abreu et al.,
   arXiv:2110.07541. *)

VjjFolder = DirectoryName[ExpandFileName[$InputFileName]];
Get[FileNameJoin[{VjjFolder, "PyvjjBrackets.wl"}]];

VjjPart[amplitude_String, part_String] := VjjPart[amplitude, part] =
  Get[FileNameJoin[{VjjFolder, amplitude <> "_" <> part <> ".m"}]];

VjjBasis[amplitude_String] := VjjPart[amplitude, "basis"];
VjjMonomials[amplitude_String] := VjjPart[amplitude, "monomials"];

(* Triples {row, column, value}, counted from 1. *)
VjjMatrix[amplitude_String, loops_Integer, nf_Integer] :=
  VjjPart[amplitude, ToString[loops] <> "L_Nf" <> ToString[nf]];

VjjCoefficients[amplitude_String, loops_Integer, nf_Integer] := Module[{basis = VjjBasis[amplitude], sums},
  sums[_] = 0;
  Scan[(sums[#[[2]]] = sums[#[[2]]] + #[[3]] basis[[#[[1]]]]) &, VjjMatrix[amplitude, loops, nf]];
  Array[sums, Length[VjjMonomials[amplitude]]]];

VjjRemainder[amplitude_String, loops_Integer, nf_Integer] :=
  Plus @@ (VjjCoefficients[amplitude, loops, nf] VjjMonomials[amplitude]);
