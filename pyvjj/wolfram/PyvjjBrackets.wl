(* Values of spinor-helicity expressions in S@M notation, in either dialect. It needs no other package. *)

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

label[leg_Integer] := leg;
label[_Symbol[leg_Integer]] := leg;

(* A momentum is the matrix with one index of each kind. *)
slash[leg_Integer] := Sign[leg] Outer[Times, spinors[True][[Abs[leg]]], spinors[False][[Abs[leg]]]];
slash[terms_List] := Plus @@ Map[slash, terms];
slash[terms_Plus] := slash[List @@ terms];
slash[Times[number_Integer, momentum_]] := number slash[momentum];
slash[_Symbol[leg_Integer]] := slash[leg];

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

BracketValue[expr_, angle_List, square_List] := Block[{spinors, known},
  spinors[True] = angle;
  spinors[False] = square;
  known[name_][arguments__] := known[name][arguments] = atom[name, {arguments}];
  ReleaseHold[expr /. Map[Symbol[#] -> known[#] &, heads]]];

SpinorsOfMomenta[momenta_List] := Transpose[Map[spinorPair, momenta]];
spinorPair[{e_, x_, y_, z_}] := If[e + z == 0,
  {{(x - I y)/Sqrt[e - z], Sqrt[e - z]}, {(x + I y)/Sqrt[e - z], Sqrt[e - z]}},
  {{Sqrt[e + z], (x + I y)/Sqrt[e + z]}, {Sqrt[e + z], (x - I y)/Sqrt[e + z]}}];

sam[name_] := Symbol["Spinors`" <> name];
declare[angle_, square_] := Block[{Print},
  Do[sam["DeclareSpinorMomentum"][leg, Map[List, angle[[leg]]], {square[[leg]]}], {leg, Length[angle]}]];

(* S@M may order a spinor's components the other way, which flips its brackets. One bracket of each kind tells. *)
SaMValue[expr_, angle_List, square_List, digits_Integer] := Module[{oriented, samMass},
  declare[angle, square];
  oriented[name_, components_] :=
    If[Re[N[sam[name][1, 2], digits]/(components[[1]] . metric[name === "Spaa"] . components[[2]])] < 0,
      Map[Reverse, components], components];
  declare[oriented["Spaa", angle], oriented["Spbb", square]];
  samMass[legs_] := sam["s"] @@ legs;
  N[ReleaseHold[expr] /. {
    head_Symbol[one_, two_, _] /; SymbolName[head] === "Delta" :>
      gram[samMass[one], samMass[two], samMass[Join[one, two]]],
    head_Symbol[a_, b_, c_, d_] /; SymbolName[head] === "tr5" :>
      sam["Spbb"][a, b] sam["Spaa"][b, c] sam["Spbb"][c, d] sam["Spaa"][d, a] -
      sam["Spaa"][a, b] sam["Spbb"][b, c] sam["Spaa"][c, d] sam["Spbb"][d, a]}, digits]];

End[];
EndPackage[];
