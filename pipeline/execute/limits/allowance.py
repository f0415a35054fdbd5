"""What one call may use, and how a sandbox shows that to its supervisor."""

import math
import struct
from typing import Literal, NamedTuple

Exceeded = Literal["timeout", "memout"]


class Allowance(NamedTuple):
    seconds: float = math.inf
    memory: float = math.inf
    wall_seconds: float = math.inf
    grace: float = 0.0  # Time for stopping by itself before it is interrupted.
    is_users: bool = False  # A user's function, which may do anything to the process.
    is_weighed: bool = False  # Whether to find its peak memory, which a tiny trial would feel.

    @property
    def is_limited(self) -> bool:
        return min(self.seconds, self.memory, self.wall_seconds) < math.inf

    def extended(self, seconds: float) -> "Allowance":
        return self._replace(
            seconds=self.seconds + seconds, wall_seconds=self.wall_seconds + seconds
        )


class Start(NamedTuple):
    """Where the clocks and the memory stood when a call began."""

    cpu: float = 0.0
    wall: float = 0.0
    memory: int = 0


class Notice(NamedTuple):
    """What the supervisor can see of the running call, through shared memory."""

    call: int = 0  # 0 between calls.
    is_algorithm: bool = False
    inherits_memory: bool = False  # See `memory.Baseline`.
    start: Start = Start()
    allowance: Allowance = Allowance()

    @classmethod
    def read(cls, board: bytes) -> "Notice":
        call, is_algorithm, inherits, cpu, wall, memory, *allowed = NOTICE.unpack_from(board)
        return cls(call, is_algorithm, inherits, Start(cpu, wall, memory), Allowance(*allowed))


NOTICE = struct.Struct("q??ddqdddd??")
# Written last and cleared first: a process may be descheduled with a notice half written.
CALL = struct.Struct("q")


class LimitExceeded(BaseException):
    """Not an Exception, so that a user's `except Exception` does not swallow it."""

    def __init__(self, status: Exceeded) -> None:
        super().__init__(status)
        self.status = status
