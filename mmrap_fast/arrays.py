"""The types of arrays and the codes in them. Importing these does not load the compiler."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# Kernels read the fields of a structured array as attributes, which NumPy's types cannot say.
Records: TypeAlias = Any
Record: TypeAlias = Any  # one element of it


# How an item's children combine, as arrays code it.
STRUCTURES = ("series", "parallel", "choice", "network")
SERIES, PARALLEL, CHOICE, NETWORK = range(len(STRUCTURES))
UNLIMITED = 2**30  # copies
