# cython: language_level=3
"""Gives Python the enumerations of `codes.pxd`."""

from cython.cimports.solver.flat.codes import Form as Form
from cython.cimports.solver.flat.codes import Kind as Kind
from cython.cimports.solver.flat.codes import Role as Role
