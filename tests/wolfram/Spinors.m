(* A stand-in, of our own, for the few functions of S@M that we call. It does as S@M does where that could trip us:

   - an integer label becomes Sp[i], in Sm too, but not in the three-argument DeclareSpinorMomentum;
   - Spaa is sorted upwards and Spbb downwards, Spba becomes Spab, and a chain is linear in its matrices;
   - a bracket stays a symbol until N is applied, and for good if a spinor of it has not been declared;
   - both kinds of bracket have the opposite sign to pyvjj's. *)

BeginPackage["Spinors`"];
{Spaa, Spbb, Spab, Spba, Sp, Sm, s, MP, DeclareSpinorMomentum};
Begin["`Private`"];

isDeclared[_] = False;
DeclareSpinorMomentum[label_, {{a_}, {b_}}, {{c_, d_}}] := (
  isDeclared[label] = True;
  lambda[label] = {a, b};
  lambdaTilde[label] = {c, d};
  Print["The momentum of ", label, " is set."]);

Sm[i_Integer] := Sm[Sp[i]];
Scan[Function[head, head[before___, i_Integer, after___] := head[before, Sp[i], after]], {Spaa, Spbb, Spab, Spba, s, MP}];
Scan[Function[head,
    head[a_Sp, before___, sum_Plus, after___, b_Sp] := Map[head[a, before, #, after, b] &, sum];
    head[a_Sp, before___, Times[n_Integer, m_Sm], after___, b_Sp] := n head[a, before, m, after, b]],
  {Spaa, Spbb, Spab}];

Spba[a_Sp, middle___, b_Sp] := Spab @@ Reverse[{a, middle, b}];
Spaa[Sp[i_], middle___Sm, Sp[j_]] /; i > j := -Spaa @@ Reverse[{Sp[i], middle, Sp[j]}];
Spbb[Sp[i_], middle___Sm, Sp[j_]] /; i < j := -Spbb @@ Reverse[{Sp[i], middle, Sp[j]}];

(* One test turns the signs, to show that the cross-check does not depend on them. *)
sign = If[Environment["STAND_IN_HAS_OUR_SIGNS"] === "1", -1, 1];
angle[a_, b_] := sign Det[{lambda[b], lambda[a]}];
square[a_, b_] := sign Det[{lambdaTilde[a], lambdaTilde[b]}];
opened[first_, second_, {a_, b_, rest___}] := first[a, b] opened[second, first, {b, rest}];
opened[_, _, {_}] = 1;
labels[arguments___] := {arguments} /. Sm[label_] :> label;
areDeclared[arguments___] := And @@ Map[isDeclared, labels[arguments]];

N[Spaa[all__], digits_] := N[opened[angle, square, labels[all]], digits] /; areDeclared[all];
N[Spab[all__], digits_] := N[opened[angle, square, labels[all]], digits] /; areDeclared[all];
N[Spbb[all__], digits_] := N[opened[square, angle, labels[all]], digits] /; areDeclared[all];
N[MP[a_, b_], digits_] := N[angle[a, b] square[b, a]/2, digits] /; areDeclared[a, b];
N[s[all__], digits_] :=
  N[Plus @@ Map[angle @@ # square @@ Reverse[#] &, Subsets[{all}, {2}]], digits] /; areDeclared[all];

End[];
EndPackage[];
