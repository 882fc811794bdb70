(* A stand-in for the few functions of S@M that we call, with brackets of the opposite sign to ours. *)
BeginPackage["Spinors`"];
{Spaa, Spbb, Spab, Sm, s, DeclareSpinorMomentum};
Begin["`Private`"];
DeclareSpinorMomentum[leg_, {{a_}, {b_}}, {{c_, d_}}] := (la[leg] = {a, b}; lat[leg] = {c, d};);
Spaa[i_, j_] := la[i][[2]] la[j][[1]] - la[i][[1]] la[j][[2]];
Spbb[i_, j_] := lat[i][[1]] lat[j][[2]] - lat[i][[2]] lat[j][[1]];
Spab[i_, sum_, j_] := sum /. Sm[k_] :> Spaa[i, k] Spbb[k, j];
s[legs__] := Plus @@ Map[Spaa[#[[1]], #[[2]]] Spbb[#[[2]], #[[1]]] &, Subsets[{legs}, {2}]];
End[];
EndPackage[];
