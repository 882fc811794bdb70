"""From a function that can only be sampled to a short formula (sections 3 and 4 of the paper).

Each part imports only from those before it, and sees a function only through `sampling.black_box.Sampler`:
algebra, ansatz, sampling, basis, partial_fractions, subtraction, workflow (one function) and spaces (all of them).
"""
