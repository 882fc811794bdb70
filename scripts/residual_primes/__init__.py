"""Derives the generators of the residual primes at two loops. Run it as `python -m scripts.residual_primes`."""
