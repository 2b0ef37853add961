"""A seasonal shape that the user brings."""

import hashlib
from dataclasses import dataclass, field
from typing import Literal

ShapeKind = Literal["yearly", "monthly", "daily"]


@dataclass(frozen=True, repr=False)
class OwnShape:
    """Positive factors, of which only the proportions count.

    The keys are the months 0 to 11 of a "yearly" shape, the months since 1970 of a "monthly" one,
    or the days since 1970 of a "daily" one. They are sorted.
    """

    kind: ShapeKind
    keys: tuple[int, ...]
    values: tuple[float, ...]
    name: str = field(compare=False, default="own shape")
    note: str = field(compare=False, default="")  # on how its file was read

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr((self.kind, self.keys, self.values)).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"<OwnShape: {self.name}, {self.fingerprint[:12]}>"

    def __str__(self) -> str:
        return self.name
