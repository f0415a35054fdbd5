"""What one call may use, and how a sandbox shows that to its supervisor."""

import math
import struct
from typing import Literal, NamedTuple

Exceeded = Literal["timeout", "memout"]


class CallLimits(NamedTuple):
    seconds: float = math.inf
    memory: float = math.inf
    wall_seconds: float = math.inf
    grace: float = 0.0  # Time for stopping by itself before it is interrupted.
    is_users: bool = False  # A user's function, which may do anything to the process.
    is_weighed: bool = False  # Whether to find its peak memory, which a tiny trial would feel.

    @property
    def is_limited(self) -> bool:
        return min(self.seconds, self.memory, self.wall_seconds) < math.inf

    def extended(self, seconds: float) -> "CallLimits":
        return self._replace(
            seconds=self.seconds + seconds, wall_seconds=self.wall_seconds + seconds
        )


class Start(NamedTuple):
    """Where the clocks and the memory stood when a call began."""

    cpu: float = 0.0
    wall: float = 0.0
    memory: int = 0


class RunningCall(NamedTuple):
    """What the supervisor can see of the running call, through shared memory."""

    call: int = 0  # 0 between calls.
    is_algorithm: bool = False
    inherits_memory: bool = False  # See `memory.MemoryBaseline`.
    start: Start = Start()
    call_limits: CallLimits = CallLimits()

    @classmethod
    def read(cls, board: bytes) -> "RunningCall":
        call, is_algorithm, inherits, cpu, wall, memory, *allowed = RUNNING_CALL.unpack_from(board)
        return cls(call, is_algorithm, inherits, Start(cpu, wall, memory), CallLimits(*allowed))


# The board is the memory that a sandbox shares with its supervisor. It starts with a RunningCall.
RUNNING_CALL = struct.Struct("q??ddqdddd??")
# The call's number, written last and cleared first: a process may be descheduled in mid-writing.
CALL_NUMBER = struct.Struct("q")
# After the running call, the board has the name of the kernel that the sandbox is compiling.
KERNEL = struct.Struct("128p")
BOARD_BYTES = RUNNING_CALL.size + KERNEL.size


class LimitExceeded(BaseException):
    """A call was stopped. It is no Exception, so a user's `except Exception` lets it through."""

    def __init__(self, status: Exceeded) -> None:
        super().__init__(status)
        self.status = status
