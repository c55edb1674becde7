"""What tells whether a case's file has changed."""

import hashlib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True)
class CaseFile:
    """A case's file as it was when last read or written."""

    path: Path
    digest: str

    @classmethod
    def of(cls, path: Path, data: bytes) -> "CaseFile":
        return cls(path.absolute(), hashlib.sha256(data).hexdigest())
