"""The array type of signatures; each docstring gives the shape and meaning."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
