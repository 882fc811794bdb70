"""From momenta to remainders and hard functions (sections 5.2 and 5.3 of the paper)."""
