"""Finding the statement that defined a function or a class of a notebook or a script."""

import ast
import contextlib
import inspect
import linecache
import symtable
import sys
from collections.abc import Iterator
from types import FunctionType

Function = ast.FunctionDef | ast.Lambda


def function_node(function: FunctionType) -> Function | None:
    """Find the `def` or `lambda` that made the function. None unless exactly one fits."""
    code, fitting = function.__code__, []
    for node in _nodes("".join(linecache.getlines(code.co_filename))):
        if isinstance(node, Function) and getattr(node, "name", "<lambda>") == code.co_name:
            first = min(part.lineno for part in [node, *getattr(node, "decorator_list", ())])
            if first == code.co_firstlineno:
                fitting.append(node)
    return fitting[0] if len(fitting) == 1 else None


def class_node(kind: type) -> ast.ClassDef | None:
    """Find the latest `class` statement of that name, as a class does not say where it is from."""
    main = sys.modules["__main__"]
    texts = list(vars(main).get("_ih", ()))  # IPython's history of cells.
    with contextlib.suppress(OSError, TypeError):
        texts = texts or [inspect.getsource(main)]
    nodes = (node for text in reversed(texts) for node in reversed(_nodes(text)))
    classes = (node for node in nodes if isinstance(node, ast.ClassDef))
    is_current = vars(main).get(kind.__qualname__) is kind
    return next((node for node in classes if is_current and node.name == kind.__name__), None)


def _nodes(text: str) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError):
        return []


def global_names(source: str) -> list[str]:
    """Return the global names that running `source`, or what it defines, may look up."""

    def within(table: symtable.SymbolTable) -> Iterator[str]:
        for symbol in table.get_symbols():
            # A class's body reads a name from outside until it has assigned it.
            if symbol.is_global() or (symbol.is_referenced() and table.get_type() == "class"):
                yield symbol.get_name()
        for child in table.get_children():
            yield from within(child)

    top = symtable.symtable(source, "<cell>", "exec")
    at_top = (symbol.get_name() for symbol in top.get_symbols() if symbol.is_referenced())
    return sorted({*at_top, *(name for child in top.get_children() for name in within(child))})
