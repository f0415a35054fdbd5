"""A function of a notebook or a script as a module of its own, with all that it uses.

The text travels to the workers and identifies the function. So it must change when a definition
or a value that the function uses does, and with nothing else: comments, the order of cells,
memory addresses. A pickle of the function has neither property.
"""

import ast
import copy
import copyreg
import functools
import inspect
import math
import sys
from collections import defaultdict
from collections.abc import Sequence
from types import FunctionType, ModuleType
from typing import Any

from pipeline.job.python.definitions import Function, class_node, function_node, global_names
from sat.errors import InputError

_MAX_CHARACTERS = 10**6


class _HeldBack(Exception):
    """Why a value cannot be written into the module."""


def module_for(function: Any, name: str, changed: Sequence[tuple[type, str]] = ()) -> str:
    """Return the text of a module that defines `function` and all that it uses.

    `changed` are attributes of classes that their class statements would not set as they are.
    """
    module = _Module(shared=set())
    try:
        module.write(function, name, changed)
        if shared := {identity for identity, met in module.met.items() if len(met) > 1}:
            module, _keeps_them_alive = _Module(shared), module
            module.write(function, name, changed)
    except (_HeldBack, RecursionError) as error:
        uses = ", which uses ".join(dict.fromkeys([name, *module.trail]))
        reason = error if isinstance(error, _HeldBack) else "it contains itself"
        raise InputError(f"{uses}, cannot travel to the workers: {reason}") from None
    return "\n".join(module.lines) + "\n"


def is_mutable(value: Any) -> bool:
    """Whether it matters that two names are for this one object."""
    if isinstance(value, FunctionType):
        return bool(value.__closure__)
    hashing: object = type(value).__hash__
    is_hashed_by_value = hashing not in (None, object.__hash__)
    return not (is_hashed_by_value or value is None or isinstance(value, type | ModuleType))


def import_path(value: Any) -> tuple[str, str] | None:
    """Return the module and the name under which another process finds this very object."""
    name = getattr(value, "__name__", None) or getattr(value, "_name", None)
    owner = type(getattr(value, "__self__", None))  # As for random.randint.
    for home in (getattr(value, "__module__", None), owner.__module__):
        parts = home.split(".") if isinstance(home, str) and home != "__main__" else []
        for module in (".".join(parts[: length + 1]) for length in range(len(parts))):
            if isinstance(name, str) and getattr(sys.modules.get(module), name, None) is value:
                return module, name
    return None


class _Module:
    """Writes the lines of a module.

    `shared` are the ids of objects that it meets twice, which must stay one object.
    """

    def __init__(self, shared: set[int]) -> None:
        self.met: dict[int, list[Any]] = defaultdict(list)
        self._shared, self._names_of_shared = shared, dict[int, str]()
        self.lines = ["from __future__ import annotations"]
        self.trail: list[str] = []  # The names that led to what is being written.
        self._globals, self._bound = vars(sys.modules["__main__"]), set[str]()
        self._helpers = 0

    def write(self, function: Any, name: str, changed: Sequence[tuple[type, str]]) -> None:
        if self._globals.get(name) is function:
            self.bind(name)
        else:
            self.lines.append(f"__entry__ = {self.expression(function)}")
        for owner, attribute in changed:
            self.trail.append(f"{owner.__name__}.{attribute}")
            value = self.expression(vars(owner)[attribute])
            self.lines.append(f"{self.expression(owner)}.{attribute} = {value}")
            self.trail.pop()

    def bind(self, name: str) -> None:
        """Write the lines that give a global name its value, unless they are written already."""
        if name in self._bound or name not in self._globals or name.startswith("__"):
            return
        value = self._globals[name]
        if name == "open" and inspect.unwrap(value) is open:
            return  # IPython wraps it.
        self._bound.add(name)
        self.trail.append(name)
        if self._global_name(value) == name:
            self._define(value)
        else:
            self.lines.append(f"{name} = {self.expression(value)}")
        self.trail.pop()

    def _global_name(self, value: Any) -> str | None:
        """Return the name of the top-level `def` or `class` that still stands for `value`."""
        if not callable(value) or getattr(value, "__module__", None) != "__main__":
            return None
        inner = value if isinstance(value, type) else inspect.unwrap(value)
        if isinstance(inner, FunctionType) and not inner.__closure__:
            name = inner.__code__.co_name
        elif isinstance(inner, type):
            name = inner.__name__
        else:
            return None
        return name if self._globals.get(name) is value else None

    def _define(self, value: Any) -> None:
        node = class_node(value) if isinstance(value, type) else self._function(value)
        if node is None:
            raise _HeldBack("no class statement defines it as it is now")
        self._add(ast.unparse(node))
        if isinstance(value, FunctionType) and vars(value) and "__wrapped__" not in vars(value):
            self.lines.append(f"vars({value.__name__}).update({self.expression(vars(value))})")

    def _function(self, value: Any) -> Function:
        """Return a function's definition, with its defaults as values: names may have changed."""
        inner = inspect.unwrap(value)
        is_ours = isinstance(inner, FunctionType) and inner.__globals__ is self._globals
        if not is_ours or (node := function_node(inner)) is None:
            raise _HeldBack("its source cannot be found; define it with def in a cell or a file")
        if inner is not value and not getattr(node, "decorator_list", None):
            raise _HeldBack("it was wrapped by a call; write the wrapper above it, with @")
        if inner is value and isinstance(node, ast.FunctionDef):
            node.decorator_list = []  # What they made of it is another object.

        def parsed(default: Any) -> ast.expr:
            return ast.parse(self.expression(default), mode="eval").body

        named = inner.__kwdefaults__ or {}
        node.args.defaults = list(map(parsed, inner.__defaults__ or ()))
        node.args.kw_defaults = [
            parsed(named[a.arg]) if a.arg in named else None for a in node.args.kwonlyargs
        ]
        return node

    def _add(self, source: str) -> None:
        for name in global_names(source):
            self.bind(name)
        for node in ast.walk(ast.parse(source)):
            self._submodule(node)
        self.lines.append(source)

    def _submodule(self, node: ast.AST) -> Any:
        """Import the submodules that `node` names: `a.b` may work only as a cell imported it."""
        if isinstance(node, ast.Name):
            return self._globals.get(node.id) if node.id in self._bound else None
        parent = self._submodule(node.value) if isinstance(node, ast.Attribute) else None
        if not isinstance(parent, ModuleType) or not isinstance(node, ast.Attribute):
            return None
        child = getattr(parent, node.attr, None)
        is_part = isinstance(child, ModuleType) and sys.modules.get(child.__name__) is child
        return self._import(child) and child if is_part else None

    def _import(self, module: Any) -> str:
        name = getattr(module, "__name__", module)
        if name == "__main__":
            raise _HeldBack("it is the notebook itself")
        alias = "_module_" + name.replace(".", "_")
        if (line := f"import {name} as {alias}") not in self.lines:
            self.lines.append(line)
        return str(alias)

    def expression(self, value: Any) -> str:
        """Return Python that gives the value, once the lines so far have run."""
        if name := self._names_of_shared.get(id(value)):
            return name
        text = self._literal(value) or self._reference(value) or self._rebuilt(value)
        if len(text) > _MAX_CHARACTERS:
            raise _HeldBack("it is too large; save it, and give the file as a Path parameter")
        if not is_mutable(value) or import_path(value) or self._global_name(value):
            return text
        self.met[id(value)].append(value)
        if id(value) not in self._shared:
            return text
        name = self._names_of_shared[id(value)] = f"_shared_{len(self._names_of_shared) + 1}"
        self.lines.append(f"{name} = {text}")
        return name

    def _literal(self, value: Any) -> str | None:
        kind = type(value)
        if kind is float and not math.isfinite(value):
            return f"float('{value}')"
        if kind is int:
            return repr(value) if value.bit_length() < 1000 else hex(value)
        if value is None or kind in (bool, float, str, bytes):
            return repr(value)
        if kind is dict:
            pairs = (f"{self.expression(k)}: {self.expression(v)}" for k, v in value.items())
            return f"{{{', '.join(pairs)}}}"
        if kind not in (list, tuple, set, frozenset):
            return None
        items = [self.expression(item) + ", " for item in value]
        if kind in (set, frozenset):
            return f"{kind.__name__}([{''.join(sorted(items))}])"
        return ("[{}]" if kind is list else "({})").format("".join(items))

    def _reference(self, value: Any) -> str | None:
        if isinstance(value, ModuleType):
            return self._import(value)
        if value is type(None):
            return "type(None)"
        if path := import_path(value):
            return f"{self._import(path[0])}.{path[1]}"
        if name := self._global_name(value):
            self.bind(name)
            return name
        if isinstance(value, type):
            raise _HeldBack(f"the class {value.__qualname__} is local, or was defined again since")
        is_function = isinstance(value, FunctionType) or hasattr(type(value), "__get__")
        # A partial has `__get__` from Python 3.13, but is still copied like any object.
        is_copied = inspect.ismethod(value) or isinstance(value, functools.partial)
        return self._closure(value) if is_function and not is_copied else None

    def _closure(self, value: Any) -> str:
        """Define a function in a scope of its own, and return the call that gives it.

        This is for a lambda, a nested function, or one whose name is now another's.
        """
        node, inner = self._function(value), inspect.unwrap(value)
        cells = dict(zip(inner.__code__.co_freevars, inner.__closure__ or ()))
        held = {name: c.cell_contents for name, c in cells.items() if c.cell_contents is not value}
        arguments = ", ".join(map(self.expression, held.values()))
        if isinstance(node, ast.Lambda):
            body = f"return {ast.unparse(node)}"
        else:
            node.name = node.name if node.name in cells.keys() - held else f"_{node.name}_"
            body = f"{ast.unparse(node)}\nreturn {node.name}"
        self._helpers += 1
        scope = ast.parse(f"def _scope_{self._helpers}({', '.join(held)}): pass").body[0]
        assert isinstance(scope, ast.FunctionDef)
        scope.body = ast.parse(body).body
        self._add(ast.unparse(scope))
        return f"{scope.name}({arguments})"

    def _rebuilt(self, value: Any) -> str:
        """Return Python that rebuilds an object, by the recipe that copying and pickling follow."""
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            recipe: Any = reduce(value) if reduce else value.__reduce_ex__(4)
            make, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
            assert callable(make)
        except Exception:
            raise _HeldBack(
                f"it holds a {type(value).__name__}, which cannot be copied; "
                "make that inside the function"
            ) from None
        parts = make, arguments, state, list(items or ()), list(pairs or ())
        return f"{self._import(copy)}._reconstruct(None, None, *{self.expression(parts)})"
