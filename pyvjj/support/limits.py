"""Limits on input, each far above real use. docs/formats.md lists them."""

MIN_LEGS = 4
MAX_LEGS = 12
MAX_PACKED_LEGS = 9  # where each label is one digit: rings, ansätze and permutations such as 432165
MAX_TEXT_BYTES = 64 * 2**20  # of a file that is read whole; the largest published one has 0.4 MB
MAX_NESTING = 50
MAX_EXPONENT = 1000
MAX_CHAIN_LENGTH = 32
MAX_VECTOR_TERMS = 2000  # of one chain or trace, with its sums of polarisation vectors multiplied out
MAX_MACRO_CALLS = 20_000  # beyond one for each character of the text
MAX_SYMBOLS = 1000  # that are declared
MAX_ZETA = 99  # the highest ζ value
MAX_SPIN_COMPONENTS = 256  # of an expression with massive legs
MAX_NUMBER_DIGITS = 4000  # of a number in a file, or of a power of one
MAX_DIGITS = 2000  # of working precision
MAX_EXPANDED_TERMS = 5_000_000  # of an expression that is multiplied out, or printed
