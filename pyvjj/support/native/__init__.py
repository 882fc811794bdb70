"""Formulas in Python, compiled to machine code by LLVM.

A kernel is an ordinary Python function that is run once, on stand-ins for its numbers. Each operation on a stand-in
writes one LLVM instruction, so Python's own loops, classes and operators cost nothing when the kernel runs. One
formula then serves doubles, double-doubles and quad-doubles, on single numbers and on SIMD lanes.

| module | job |
|---|---|
| `values` | the stand-ins for integers, doubles and arrays |
| `control` | loops, branches, variables and subroutines |
| `numbers` | real and complex numbers of 1, 2 or 4 doubles |
| `storage` | arrays of those |
| `kernel` | compiling, caching and calling |
"""
