(* Values of spinor-helicity expressions, in the notation of S@M or of antares. It needs no other package. *)

BeginPackage["PyvjjBrackets`"];

BracketValue::usage = "BracketValue[expr, angle, square] evaluates Spaa, Spab, Spba, Spbb, s, S, MP, Delta and tr5 in \
expr, and takes Log[x] of a negative x below the cut. angle and square list the two components of each leg's spinors. \
Hold[expr] is faster.\nBracketValue[expr, angle, square, {k -> {u, v}, ...}] has massive legs k, written Massive[k], \
which are two legs each of the lists. The spin index of a square spinor is contracted with u, and of an angle one with v.";
SaMValue::usage = "SaMValue[expr, angle, square, digits] and SaMValue[expr, angle, square, digits, {k -> {u, v}, ...}] \
do the same as BracketValue through the S@M package, which must be loaded.";
SpinorsOfMomenta::usage = "SpinorsOfMomenta[momenta] gives {angle, square} for outgoing momenta {E, px, py, pz}.";

Begin["`Private`"];

(* ---- From the notation to massless legs ---- *)

(* Heads are looked up by name when they are used, so the notation may live in any context. *)
heads = {"Spaa", "Spab", "Spba", "Spbb", "s", "S", "MP", "Delta", "tr5"};

(* A momentum as a list of massless legs, with signs. Where S@M is loaded, it has turned Sm[2] into Sm[Sp[2]]. *)
legsOf[leg_Integer] := Sign[leg] (Abs[leg] + Length[Select[massiveLegs, # < Abs[leg] &]] +
  If[MemberQ[massiveLegs, Abs[leg]], {0, 1}, {0}]);
legsOf[terms_List] := Join @@ Map[legsOf, terms];
legsOf[terms_Plus] := legsOf[List @@ terms];
legsOf[Times[number_Integer, momentum_]] := Sign[number] Join @@ Table[legsOf[momentum], {Abs[number]}];
legsOf[_Symbol[inner_]] := legsOf[inner];

(* A spinor as pairs {coefficient, massless leg}. The massive leg (a, b) has |a>, |b> and -[b|, [a|. *)
spinorOf[isAngle_, label_] := spinorOfLegs[isAngle, legsOf[label], spins[First[Cases[{label}, _Integer, Infinity]]]];
spinorOfLegs[_, {leg_}, _] := {{1, leg}};
spinorOfLegs[True, {a_, b_}, {_, {v1_, v2_}}] := {{v1, a}, {v2, b}};
spinorOfLegs[False, {a_, b_}, {{u1_, u2_}, _}] := {{-u1, b}, {u2, a}};

(* ---- Each atom from chain[isAngle, leg, momenta, leg] and mass[legs], which the caller chooses ---- *)

dot[p_, p_] := mass[p];
dot[p_, q_] := (mass[Join[p, q]] - mass[p] - mass[q])/2;

atom["s" | "S", momenta_] := mass[legsOf[momenta]];
atom["MP", {p_, q_}] := dot[legsOf[p], legsOf[q]];

(* Eq. (2.7) of arXiv:2503.10595, and the same determinant for more corners. *)
atom["Delta", {p_, q_, _}] := atom["MP", {p, q}]^2 - mass[legsOf[p]] mass[legsOf[q]];
atom["Delta", corners_] := With[{momenta = Map[legsOf, Most[corners]]},
  (-1)^Length[corners] Expand[Det[Table[dot[p, q], {p, momenta}, {q, momenta}]]]];

(* Eq. (2.9). *)
atom["tr5", {first_, rest__}] := With[{momenta = Map[legsOf, {rest}]},
  Sum[chain[False, leg, momenta, leg] - chain[True, leg, momenta, leg], {leg, legsOf[first]}]];

atom[head : "Spaa" | "Spab" | "Spba" | "Spbb", {first_, middle___, last_}] :=
  With[{isAngle = StringTake[head, {3}] === "a", momenta = Map[legsOf, {middle}]},
    Plus @@ Flatten[Table[left[[1]] right[[1]] chain[isAngle, left[[2]], momenta, right[[2]]],
      {left, spinorOf[isAngle, first]}, {right, spinorOf[StringTake[head, {4}] === "a", last]}]]];

(* log(x - i0), so that Log[-s] has the phase that Feynman's prescription gives it. *)
logBelowCut[x_] := If[NumberQ[x] && Im[x] == 0 && Re[x] < 0, Log[-x] - I Pi, Log[x]];
logBelowCut[base_, x_] := logBelowCut[x]/logBelowCut[base];

(* Each atom is worked out once. *)
withBrackets[expr_, chainValue_, massValue_, massive_] := Block[{chain, mass, known, massiveLegs, spins},
  chain = chainValue;
  mass = massValue;
  massiveLegs = Map[First, massive];
  Scan[(spins[First[#]] = Last[#]) &, massive];
  known[name_][arguments__] := known[name][arguments] = atom[name, {arguments}];
  ReleaseHold[expr /. Append[Map[Symbol[#] -> known[#] &, heads], Log -> logBelowCut]]];

(* ---- By 2x2 matrices: eqs. (2.4) to (2.6) ---- *)

metric[True] = {{0, 1}, {-1, 0}};
metric[False] = {{0, -1}, {1, 0}};

(* A momentum is the matrix with one index of each kind. *)
slash[legs_] := Plus @@ Map[Sign[#] Outer[Times, spinors[True][[Abs[#]]], spinors[False][[Abs[#]]]] &, legs];

matrixMass[legs_] := With[{p = slash[legs]}, p[[1, 1]] p[[2, 2]] - p[[1, 2]] p[[2, 1]]];
matrixChain[isAngle_, first_, momenta_, last_] := contract[isAngle, spinors[isAngle][[first]], momenta, last];

contract[isAngle_, spinor_, {}, last_] := spinor . metric[isAngle] . spinors[isAngle][[last]];
contract[isAngle_, spinor_, {first_, rest___}, last_] :=
  contract[!isAngle, spinor . metric[isAngle] . If[isAngle, slash[first], Transpose[slash[first]]], {rest}, last];

BracketValue[expr_, angle_List, square_List, massive_List : {}] := Block[{spinors},
  spinors[True] = angle;
  spinors[False] = square;
  withBrackets[expr, matrixChain, matrixMass, massive]];

SpinorsOfMomenta[momenta_List] := Transpose[Map[spinorPair, momenta]];
spinorPair[{e_, x_, y_, z_}] := If[e + z == 0,
  {{(x - I y)/Sqrt[e - z], Sqrt[e - z]}, {(x + I y)/Sqrt[e - z], Sqrt[e - z]}},
  {{Sqrt[e + z], (x + I y)/Sqrt[e + z]}, {Sqrt[e + z], (x - I y)/Sqrt[e + z]}}];

(* ---- By S@M ---- *)

sam[name_] := Symbol["Spinors`" <> name];

(* With three arguments, DeclareSpinorMomentum does not turn an integer into Sp[i] by itself. *)
declare[leg_, angle_, square_] :=
  Block[{Print}, sam["DeclareSpinorMomentum"][sam["Sp"][leg], Map[List, angle], {square}]];

(* S@M's brackets have the opposite sign to ours. We do not rely on that, but ask it for a bracket of two spare legs
   whose value we know. Swapping the two components of every spinor then flips the sign where that is needed. *)
orientation[name_, {one_, two_}] :=
  If[TrueQ[Re[N[sam[name][one, two], 20]] metric[name === "Spaa"][[1, 2]] < 0], Reverse, Identity];

(* The nearest fraction with so many digits. All that follows is exact, so no digit is lost where terms cancel. *)
asFraction[z_?NumberQ, digits_] := If[z == 0, 0,
  With[{unit = 2^(Round[Log[2, N[Abs[z], 20]]] - Ceiling[10 digits/3])},
    unit (Floor[Re[z]/unit] + I Floor[Im[z]/unit])]];
asFraction[other_, _] := other;

samNumber[expr_] := asFraction[N[expr, samDigits], samDigits];
samSlash[legs_] := Plus @@ Map[Sign[#] sam["Sm"][Abs[#]] &, legs];

samChain[isAngle_, first_, momenta_, last_] :=
  With[{head = "Sp" <> If[isAngle, "a", "b"] <> If[EvenQ[Length[momenta]] === isAngle, "a", "b"]},
    samNumber[sam[head] @@ Join[{first}, Map[samSlash, momenta], {last}]]];

samMass[legs_] := Plus @@ Map[
  If[Abs[First[#]] == Abs[Last[#]], 0, Sign[Times @@ #] samNumber[sam["s"] @@ Abs[#]]] &, Subsets[legs, {2}]];

SaMValue[expr_, angle_List, square_List, digits_Integer, massive_List : {}] := Block[{samDigits = digits},
  Module[{spare = Length[angle] + {1, 2}, turnAngle, turnSquare},
    declare[spare[[1]], {1, 0}, {1, 0}];
    declare[spare[[2]], {0, 1}, {0, 1}];
    turnAngle = orientation["Spaa", spare];
    turnSquare = orientation["Spbb", spare];
    Do[declare[leg, turnAngle[angle[[leg]]], turnSquare[square[[leg]]]], {leg, Length[angle]}];
    withBrackets[expr, samChain, samMass, massive]]];

End[];
EndPackage[];
