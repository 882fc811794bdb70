(* The kernel's side of `pyvjj crosscheck`. It follows PyvjjBrackets.wl, in whose private context it works.

   Every number is kept as an exact fraction, because Mathics3 takes powers of long floating-point numbers in doubles. *)

Begin["PyvjjBrackets`Private`"];

(* Each answer goes back as four integers, or as none if it is no number. *)
asIntegers[z_?NumberQ] := {Numerator[Re[z]], Denominator[Re[z]], Numerator[Im[z]], Denominator[Im[z]]};
asIntegers[_] := {};

exactAnswers[values_] := Map[asIntegers, values];
roundedAnswers[values_, shifts_] := Map[asIntegers[Floor[Re[#]] + I Floor[Im[#]]] &, values 2^shifts];

(* ---- Functions, each as a fraction of `workingDigits` digits ---- *)

(* Mathics3 lets these functions fall back to doubles, so there we call its mpmath: see mathics_session.py. *)
principalValue[function_, arguments__] := If[TrueQ[PyvjjMathics`isLoaded],
  PyvjjMathics`ByMpmath[SymbolName[function], {arguments}, workingDigits],
  asFraction[N[function[arguments], workingDigits], workingDigits]];

(* Rounded spinors leave a real invariant with a tiny imaginary part, which must not choose the side of a cut. *)
ontoCut[x_, isCut_] := If[TrueQ[isCut[Re[x]] && Abs[Im[x]] <= Abs[Re[x]] 10^-realDigits], Re[x], x];

(* The logarithm is pyvjj's, which is below the cut. For the other two Mathematica's branch is ours. *)
fractionLog[x_] := With[{z = ontoCut[x, Negative]},
  If[TrueQ[Im[z] == 0], Conjugate, Identity][principalValue[Log, z]]];
fractionSqrt[x_] := With[{z = ontoCut[x, Negative]}, principalValue[Sqrt, z]];
fractionPolyLog[2, x_] := With[{z = ontoCut[x, # > 1 &]}, principalValue[PolyLog, 2, z]];
fractionZeta[weight_] := principalValue[Zeta, weight];

withFunctions[held_] := With[{pi = asFraction[N[Pi, workingDigits], workingDigits]},
  held /. {Log -> fractionLog, Sqrt -> fractionSqrt, PolyLog -> fractionPolyLog, Zeta -> fractionZeta, Pi -> pi}];

End[];
