"""What is learnt about a trial besides its outcome. It is kept even if the trial then fails."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(slots=True)
class Notes:
    seconds: float | None = None
    wall_seconds: float | None = None
    extras: dict[str, Any] = field(default_factory=dict)  # See `rows.EXTRAS`.
    cause: str | None = None
    warning: str | None = None
    is_refuted: bool = False  # By a proof that was checked.
