"""What is learnt about a trial besides its outcome. It is kept even if the trial then fails."""

import math
from dataclasses import dataclass
from typing import Any

from pipeline.job.schema import Limits


@dataclass(slots=True)
class Notes:
    seconds: float | None = None
    wall_seconds: float | None = None
    extras: dict[str, Any] | None = None  # See `rows.EXTRAS`.
    cause: str | None = None
    warning: str | None = None
    is_refuted: bool = False  # By a proof that was checked.

    def is_late(self, limits: Limits) -> bool:
        over_cpu = (self.seconds or 0) > (limits.seconds or math.inf)
        return over_cpu or (self.wall_seconds or 0) > (limits.wall_seconds or math.inf)
