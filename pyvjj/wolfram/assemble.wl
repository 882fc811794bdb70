(* Assembles the remainders that pyvjj exported into this folder. Format pyvjj-export, version 1.

   Get["assemble.wl"];
   VjjRemainder["gluonspp", 1, 0]        the amplitude, the loop order, and the power of Nf/Nc
   VjjCoefficients["gluonspp", 1, 0]     the rational coefficient of each of VjjMonomials["gluonspp"]
   BracketValue[expr, angle, square]     numbers for the brackets

   The amplitudes are those of De Laurentis, Ita, Page and Sotnikov, arXiv:2503.10595. *)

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
