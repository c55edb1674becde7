"""Equality for frozen dataclasses that hold large arrays."""

import hashlib
from functools import cached_property
from typing import Any, ClassVar

import numpy as np


class ByContent:
    """Equal where the fields are, by a digest made once. Declare the dataclass with `eq=False`."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @cached_property
    def _digest(self) -> bytes:
        digest = hashlib.sha256()
        for name in self.__dataclass_fields__:
            value = getattr(self, name)
            if isinstance(value, np.ndarray):
                digest.update(repr(value.shape).encode())
                digest.update(np.ascontiguousarray(value).data if value.size else b"")
            else:
                digest.update(repr(value).encode())
        return digest.digest()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, type(self)) and self._digest == other._digest)

    def __hash__(self) -> int:
        return hash(self._digest)
