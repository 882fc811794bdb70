(* Values of spinor-helicity expressions in the notation of S@M or of antares. It needs no other package. *)

BeginPackage["PyvjjBrackets`"];

BracketValue::usage = "BracketValue[expr, angle, square] evaluates Spaa, Spab, Spba, Spbb, s, S, Delta and tr5 in expr. \
angle and square list the two components of each leg's spinors. Hold[expr] is faster.";
SaMValue::usage = "SaMValue[expr, angle, square, digits] does the same through the S@M package, which must be loaded.";
SpinorsOfMomenta::usage = "SpinorsOfMomenta[momenta] gives {angle, square} for outgoing momenta {E, px, py, pz}.";

Begin["`Private`"];

(* Heads are looked up by name when they are used, so the notation may live in any context. *)
heads = {"Spaa", "Spab", "Spba", "Spbb", "s", "S", "Delta", "tr5"};
metric[True] = {{0, 1}, {-1, 0}};
metric[False] = {{0, -1}, {1, 0}};

(* Where S@M is loaded, it has turned the label 2 into Sp[2], and Sm[2] into Sm[Sp[2]]. *)
label[leg_Integer] := leg;
label[_Symbol[inner_]] := label[inner];

(* A momentum is the matrix with one index of each kind. *)
slash[leg_Integer] := Sign[leg] Outer[Times, spinors[True][[Abs[leg]]], spinors[False][[Abs[leg]]]];
slash[terms_List] := Plus @@ Map[slash, terms];
slash[terms_Plus] := slash[List @@ terms];
slash[Times[number_Integer, momentum_]] := number slash[momentum];
slash[_Symbol[inner_]] := slash[inner];

chain[isAngle_, spinor_, {}, last_] := spinor . metric[isAngle] . spinors[isAngle][[last]];
chain[isAngle_, spinor_, {first_, rest___}, last_] :=
  chain[!isAngle, spinor . metric[isAngle] . If[isAngle, slash[first], Transpose[slash[first]]], {rest}, last];

mass[momenta_] := With[{p = slash[momenta]}, p[[1, 1]] p[[2, 2]] - p[[1, 2]] p[[2, 1]]];
gram[one_, two_, both_] := (both - one - two)^2/4 - one two;

atom["s" | "S", legs_] := mass[legs];
atom["Delta", {one_, two_, _}] := gram[mass[one], mass[two], mass[Join[one, two]]];
atom["tr5", {a_, rest__}] := atom["Spba", {a, rest, a}] - atom["Spab", {a, rest, a}];
atom[head : "Spaa" | "Spab" | "Spba" | "Spbb", {first_, middle___, last_}] :=
  With[{isAngle = StringTake[head, {3}] === "a"},
    chain[isAngle, spinors[isAngle][[label[first]]], {middle}, label[last]]];

(* Each bracket is worked out once, by valueOf[name, arguments]. *)
withBrackets[expr_, valueOf_] := Block[{known},
  known[name_][arguments__] := known[name][arguments] = valueOf[name, {arguments}];
  ReleaseHold[expr /. Map[Symbol[#] -> known[#] &, heads]]];

BracketValue[expr_, angle_List, square_List] := Block[{spinors},
  spinors[True] = angle;
  spinors[False] = square;
  withBrackets[expr, atom]];

SpinorsOfMomenta[momenta_List] := Transpose[Map[spinorPair, momenta]];
spinorPair[{e_, x_, y_, z_}] := If[e + z == 0,
  {{(x - I y)/Sqrt[e - z], Sqrt[e - z]}, {(x + I y)/Sqrt[e - z], Sqrt[e - z]}},
  {{Sqrt[e + z], (x + I y)/Sqrt[e + z]}, {Sqrt[e + z], (x - I y)/Sqrt[e + z]}}];

sam[name_] := Symbol["Spinors`" <> name];

(* With three arguments, DeclareSpinorMomentum does not turn an integer into Sp[i] by itself. *)
declare[leg_, angle_, square_] := Block[{Print}, sam["DeclareSpinorMomentum"][sam["Sp"][leg], Map[List, angle], {square}]];

(* S@M's brackets have the opposite sign to ours. We do not rely on that, but ask it for a bracket of two spare legs
   whose value we know. Swapping the two components of every spinor then flips the sign where that is needed. *)
orientation[name_, {one_, two_}] :=
  If[TrueQ[Re[N[sam[name][one, two], 20]] metric[name === "Spaa"][[1, 2]] < 0], Reverse, Identity];

samAtom["S", legs_] := samAtom["s", legs];
samAtom["s", {_}] := 0;
samAtom["Delta", {one_, two_, ___}] := gram[samAtom["s", one], samAtom["s", two], samAtom["s", Join[one, two]]];
samAtom["tr5", {a_, b_, c_, d_}] :=
  samAtom["Spba", {a, sam["Sm"][b], sam["Sm"][c], sam["Sm"][d], a}] -
  samAtom["Spab", {a, sam["Sm"][b], sam["Sm"][c], sam["Sm"][d], a}];
samAtom[name_, arguments_] := asFraction[N[sam[name] @@ arguments, samDigits]];

(* The rest of the sum is exact, so that no digit is lost where terms cancel. *)
asFraction[z_?NumberQ] := If[z == 0, 0,
  With[{unit = 2^(Round[Log[2, N[Abs[z]]]] - Ceiling[10 samDigits/3])}, unit (Floor[Re[z]/unit] + I Floor[Im[z]/unit])]];
asFraction[other_] := other;

SaMValue[expr_, angle_List, square_List, digits_Integer] := Block[{samDigits = digits},
  Module[{spare = Length[angle] + {1, 2}, turnAngle, turnSquare},
    declare[spare[[1]], {1, 0}, {1, 0}];
    declare[spare[[2]], {0, 1}, {0, 1}];
    turnAngle = orientation["Spaa", spare];
    turnSquare = orientation["Spbb", spare];
    Do[declare[leg, turnAngle[angle[[leg]]], turnSquare[square[[leg]]]], {leg, Length[angle]}];
    withBrackets[expr, samAtom]]];

End[];
EndPackage[];
