"""All that a function can reach, described so that two processes can compare it."""

import contextlib
import dis
import enum
import hashlib
import importlib
import inspect
import sys
from collections.abc import Collection, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from pipeline.job.python.extract import import_path, is_mutable

_PLAIN = (int, float, complex, str, bytes, bool, type(None))
_MISSING = "missing"
_MAX_DEPTH = 60
_DIFFERS_BY_PROCESS = ("sys",)


class State:
    """Describes each value that a function can reach, in `facts`, by a path like `Options.noise`.

    `home` holds the function's globals. `user_modules` are followed into.
    Of a library only what the code names is looked at.
    """

    def __init__(
        self, function: Any, name: str, home: dict[str, Any], user_modules: Collection[str]
    ) -> None:
        self.facts: dict[str, str] = {}
        self.class_attributes: dict[str, tuple[type, str]] = {}  # By path.
        self.stale: list[str] = []  # Compiled functions that no longer do what their source says.
        self._home, self._user_modules, self._depth = home, user_modules, 0
        self._seen: dict[int, tuple[str, Any]] = {}
        self._variables: dict[int, tuple[str, bool]] = {}
        self._arrays: list[tuple[str, Any]] = []
        self.note(name, function)

    def note(self, path: str, value: Any) -> None:
        if path in self.facts or self._depth > _MAX_DEPTH:
            return
        self.facts[path] = ""
        is_code = isinstance(value, type | FunctionType)
        if (is_code or is_mutable(value)) and id(value) in self._seen:
            self.facts[path] = (
                "code" if is_code else f"the same object as {self._seen[id(value)][0]}"
            )
            return
        self._seen[id(value)] = path, value
        self._depth += 1
        self.facts[path] = self._describe(path, value)
        self._depth -= 1

    def _describe(self, path: str, value: Any) -> str:
        if isinstance(value, ModuleType):
            return f"the module {value.__name__}"
        if (text := _plain_text(value)) is not None:
            return text
        if type(value) in (list, tuple, dict):
            for key, item in value.items() if type(value) is dict else enumerate(value):
                self.note(f"{path}[{_plain_text(key) or '…'}]", item)
            return f"a {type(value).__name__} of {len(value)}"
        if type(value) in (set, frozenset):
            return _digest(repr(sorted(_plain_text(item) or "" for item in value)).encode())
        if (importable := import_path(value)) and not self._is_users(value):
            return ".".join(importable)
        if isinstance(value, type):
            self._note_class(path, value)
        elif isinstance(value, FunctionType):
            self._note_function(path, value)
        else:
            return self._describe_object(path, value)
        return "code"

    def _is_users(self, value: Any) -> bool:
        return getattr(value, "__module__", None) in (self._home["__name__"], *self._user_modules)

    def _note_class(self, path: str, kind: type) -> None:
        if not self._is_users(kind):
            return
        if isinstance(kind, enum.EnumType):
            self.note(f"{path}.values", [member.value for member in kind.__members__.values()])  # type: ignore[var-annotated]
        for name, value in sorted(vars(kind).items()):
            is_pythons = name.startswith("_") and (name.endswith("_") or name == "_abc_impl")
            # From Python 3.14 a function holds the annotations, which do not travel.
            is_method = isinstance(value, FunctionType) and not name.startswith("__annotate")
            if not is_pythons or is_method:
                self.class_attributes[f"{path}.{name}"] = kind, name
                self.note(f"{path}.{name}", value)
        self.note(f"{path}.__bases__", kind.__bases__)

    def _note_function(self, path: str, function: FunctionType) -> None:
        code, namespace = function.__code__, function.__globals__
        self.facts[f"{path}.__code__"] = _outline(code)
        for name in ("__defaults__", "__kwdefaults__", "__dict__"):
            self.note(f"{path}.{name}", getattr(function, name) or None)
        for name, cell in zip(code.co_freevars, function.__closure__ or ()):
            with contextlib.suppress(ValueError):  # The cell is empty.
                self._note_used(f"{path}'s {name}", cell.cell_contents, code)
            self._note_shared_variable(f"{path}'s variable {name}", cell, _assigns(code, name))
        if namespace is self._home or namespace.get("__name__") in self._user_modules:
            self._note_globals(code, namespace)

    def _note_shared_variable(self, path: str, cell: object, is_assigned: bool) -> None:
        """Note whether two closures share a variable, which matters once either assigns to it."""
        first, was_assigned = self._variables.setdefault(id(cell), (path, is_assigned))
        is_shared = first != path and (is_assigned or was_assigned)
        self.facts[path] = f"shared with {first}" if is_shared else "its own"

    def _note_globals(self, code: CodeType, namespace: dict[str, Any]) -> None:
        prefix = "" if namespace is self._home else f"{namespace['__name__']}."
        for name, *attributes in sorted(_global_chains(code)):
            if name not in namespace or name.startswith("__") or name == "open":
                continue
            self._note_used(prefix + name, value := namespace[name], code)
            while (
                attributes
                and isinstance(value, ModuleType)
                and value.__name__ not in self._user_modules
            ):
                module, attribute = value.__name__, attributes.pop(0)
                value = getattr(value, attribute, _MISSING)
                if module not in _DIFFERS_BY_PROCESS:
                    self._note_of_library(f"{module}.{attribute}", value)
        for instruction in _instructions(code):
            if instruction.opname == "IMPORT_NAME" and instruction.argval in self._user_modules:
                self._note_used(
                    instruction.argval, importlib.import_module(instruction.argval), code
                )

    def _note_of_library(self, path: str, value: Any) -> None:
        if type(value) in (*_PLAIN, list, tuple, dict, set):
            self.note(path, value)
        else:
            self.facts[path] = "code of yours" if self._is_users(value) else type(value).__name__

    def _note_used(self, path: str, value: Any, user: CodeType) -> None:
        """Note a value and, if it is a user's module, the attributes that the code may name."""
        self.note(path, value)
        if not isinstance(value, ModuleType) or value.__name__ not in self._user_modules:
            return
        words = {i.argval for i in _instructions(user) if isinstance(i.argval, str)}
        for name in sorted(word for word in words if not word.startswith("__")):
            if f"{value.__name__}.{name}" not in self.facts:
                self._note_used(f"{value.__name__}.{name}", vars(value).get(name, _MISSING), user)

    def _describe_object(self, path: str, value: Any) -> str:
        kind, numpy = type(value), sys.modules.get("numpy")
        if numpy and isinstance(value, numpy.ndarray) and not value.dtype.hasobject:
            return self._describe_array(path, value, numpy)
        wrapped = [name for name in ("__func__", "fget", "fset") if hasattr(kind, name)]
        if callable(value) and hasattr(value, "__wrapped__"):
            wrapped.append("__wrapped__")
        for name in wrapped:
            self.note(f"{path}.{name}", getattr(value, name, None))
        if inspect.ismethod(value):
            self.note(f"{path}.__self__", value.__self__)
        if wrapped:
            for name, frozen in _frozen_by_numba(value):
                if _plain_text(value.py_func.__globals__.get(name)) != frozen:
                    self.stale.append(f"{path} was compiled when {name} was {frozen}")
        else:
            with contextlib.suppress(Exception):  # What cannot be copied has only its type.
                _, arguments, state, items, pairs = (*value.__reduce_ex__(4), None, None, None)[:5]
                self.note(f"{path}'s contents", (arguments, list(items or ()), list(pairs or ())))
                self.note(f"{path}.__dict__", dict(state) if type(state) is dict else state)
        self.note(f"the class of {path}", kind)
        return f"a {kind.__name__}"

    def _describe_array(self, path: str, array: Any, numpy: Any) -> str:
        views = (
            other_path
            for other_path, other in self._arrays
            if (array.base is not None or other.base is not None)
            and numpy.may_share_memory(array, other)
            and (array.flags.writeable or other.flags.writeable)
            and numpy.shares_memory(array, other)
        )
        view = next(views, None)
        self._arrays.append((path, array))
        return f"a view of {view}" if view else f"an array {array.shape} {_digest(array.tobytes())}"


def _plain_text(value: Any) -> str | None:
    """Return a value as text, or None if it may hold an object whose identity matters."""
    if type(value) is tuple and all(type(item) in _PLAIN for item in value):
        return f"({', '.join(str(_plain_text(item)) for item in value)})"
    if type(value) not in _PLAIN:
        return None
    return hex(value) if type(value) is int and value.bit_length() > 1000 else repr(value)


def _digest(content: bytes) -> str:
    return "#" + hashlib.sha256(content).hexdigest()[:8]


def _outline(code: CodeType) -> str:
    """Describe code well enough to tell two functions apart, however the source was laid out."""
    has_inner = any(isinstance(constant, CodeType) for constant in code.co_consts)
    numbers = {constant for constant in code.co_consts if type(constant) in (int, float)}
    details = [] if has_inner else [sorted(code.co_names), sorted(numbers)]
    return f"the function {code.co_name.strip('_')} {_digest(repr(details).encode())}"


def _frozen_by_numba(dispatcher: Any) -> Iterator[tuple[str, str]]:
    """Yield the name and value of each global that Numba copied into a compiled function.

    It copies them when it compiles, and never looks at them again.
    """
    for compiled in getattr(dispatcher, "overloads", {}).values():
        for block in getattr(compiled.type_annotation, "blocks", {}).values():
            sources: list[Any] = [getattr(statement, "value", None) for statement in block.body]
            for source in (source for source in sources if type(source).__name__ == "Global"):
                if source.name in dispatcher.py_func.__globals__ and _plain_text(source.value):
                    yield source.name, str(_plain_text(source.value))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of `code`, and of the functions and classes within it."""
    yield from (i for i in dis.get_instructions(code) if i.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _assigns(code: CodeType, name: str) -> bool:
    """Whether the code assigns to a variable of a closure by that name."""
    return any((i.opname, i.argval) == ("STORE_DEREF", name) for i in _instructions(code))


def _global_chains(code: CodeType) -> set[tuple[str, ...]]:
    """Return each global that the code reads, with the attributes after it: `np.random.rand`."""
    chains: list[list[str]] = []
    is_open = False
    for instruction in _instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            chains.append([instruction.argval])
            is_open = True
        elif is_open := is_open and instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            chains[-1].append(instruction.argval)
    return set(map(tuple, chains))
