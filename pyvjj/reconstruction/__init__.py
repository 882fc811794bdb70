"""From a function that can only be sampled to a short formula (sections 3 and 4 of the paper).

`driver` is the entry to `subtraction` and `partial_fractions`, and `basis_change` to the search among the pole spaces.
All of them see a function only through `black_box.Sampler`.
"""
