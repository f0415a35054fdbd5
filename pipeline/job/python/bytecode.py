"""What compiled code tells about the names that it uses."""

import dis
from collections.abc import Iterator
from types import CodeType


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """With those of the functions and classes within it."""
    yield from (i for i in dis.get_instructions(code) if i.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


def assigns(code: CodeType, name: str) -> bool:
    return any((i.opname, i.argval) == ("STORE_DEREF", name) for i in instructions(code))


def global_chains(code: CodeType) -> set[tuple[str, ...]]:
    """Each global that it reads, with the attributes that follow, as in `np.random.rand`."""
    chains: list[list[str]] = []
    is_open = False
    for instruction in instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            chains.append([instruction.argval])
            is_open = True
        elif is_open := is_open and instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            chains[-1].append(instruction.argval)
    return set(map(tuple, chains))
