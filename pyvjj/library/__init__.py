"""The library for C, C++ and Fortran: its sources, its build, and the processes that serve it. Private."""
