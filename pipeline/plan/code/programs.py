"""Which programs a command runs: its own, and those behind a launcher or a script."""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from pipeline.plan.code.modules import import_closure
from pipeline.plan.files.paths import expand
from sat.errors import InputError

_OTHER_SCRIPTS = (".py", ".pl", ".rb", ".jl", ".js", ".jar", ".r")
_SCRIPTS = (".sh", *_OTHER_SCRIPTS)
_MAX_SCRIPT = 10**6
_HOMED = re.compile(r"(~|\$\w+|\$\{\w+\})/\S*")
_WORD = re.compile(r"(?:\$\{\w+\}|[\w./+~$@-])+")
_QUOTED = re.compile(r""""([^"\n]*)"|'([^'\n]*)'""")
# An update of the system's tools is no new solver.
_UTILITIES = re.compile(
    r"(ba|da|z|k|)sh|(python|perl|ruby)[\d.]*|[gm]?awk|[efz]?grep|(x?z|bz|lz|zstd)?cat|g(un)?zip|"
    r"(un)?xz|bzip2|zstd|tar|sed|cut|tr|head|tail|sort|uniq|wc|tee|echo|printf|test|expr|bc|seq|"
    r"true|false|yes|env|nice|time|timeout|sleep|kill|date|cp|mv|rm|ln|ls|mkdir|rmdir|mktemp|touch|"
    r"chmod|dirname|basename|readlink|realpath|pwd|find|xargs|which|file|stat|diff|cmp|dd|paste|"
    r"setsid|nohup|stdbuf|taskset|nproc|uname|hostname|id|ps|flock|mkfifo|install|split|join|sum|w"
)


def is_utility(path: str) -> bool:
    return bool(_UTILITIES.fullmatch(Path(path).name))


def as_typed_in_a_shell(argument: str) -> str:
    """Expand a path that starts with `~` or with a variable that is set. Other text stays."""
    if not _HOMED.fullmatch(argument):
        return argument
    return os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111


def named_programs(command: Sequence[str], base: Path) -> set[Path]:
    """Find a command's program, the scripts among its arguments, and the modules they import."""
    program, *arguments = map(as_typed_in_a_shell, command)
    executable = shutil.which(base / program if "/" in program else program)
    if executable is None:
        expand(program)  # Names a variable that is not set.
        hint = "; give the command as a list, one item per argument" if " " in program else ""
        if os.path.isfile(base / program):  # noqa: PTH113
            hint = "; it is not executable" if "/" in program else f"; did you mean './{program}'?"
        raise InputError(f"cannot find the program {program!r}{hint}")
    scripts = [a for a in arguments if a.lower().endswith(_SCRIPTS) and os.path.isfile(base / a)]  # noqa: PTH113
    names = (str(Path(executable).absolute()), *scripts)
    return _with_imports({Path(os.path.normpath(base / name)) for name in names})


def _with_imports(files: set[Path]) -> set[Path]:
    scripts = (path for path in files if path.suffix == ".py")
    return files.union(*(import_closure([script], script.parent) for script in scripts))


def programs_behind(
    words: Sequence[str], named: set[Path], base: Path, uses_path: bool = True
) -> set[Path]:
    """Find the programs that `words` or the `named` scripts mention, and those that they do.

    Nothing is run to tell.
    """
    mentions = [(word, base) for text in words for word in (text, *_WORD.findall(text))]
    mentions += [mention for path in named for mention in _mentions(path)]
    reached = set(named)
    while mentions:
        for path in (
            _with_imports(set(_meanings(*mentions.pop(), base, uses_path)) - reached) - reached
        ):
            reached.add(path)
            mentions += _mentions(path)
    return reached - named


def _mentions(path: Path) -> list[tuple[str, Path]]:
    """Return the words of a script, each with its folder. Outside a shell, only quoted ones."""
    with path.open("rb") as file:
        raw = file.read(_MAX_SCRIPT)
    if b"\0" in raw or _UTILITIES.fullmatch(path.name):
        return []
    text = raw.decode(errors="replace")
    is_shell = path.suffix not in _OTHER_SCRIPTS and not re.match(r"#!.*(python|perl)", text)
    text = re.sub(r"(?m)^\s*#.*", "", text)
    quoted = [double or single for double, single in _QUOTED.findall(text)]
    words = _WORD.findall(text if is_shell else " ".join(quoted))
    return [(word, path.parent) for word in {*words, *quoted}]


def _meanings(word: str, home: Path, base: Path, uses_path: bool) -> Iterator[Path]:
    """Yield the programs that a word of a script could name.

    `home` is the script's folder, which is what an unknown `$DIR/` most likely stands for.
    """
    if not word.isprintable() or _UTILITIES.fullmatch(word.rpartition("/")[2]):
        return
    rest = re.sub(r"^.*\$\{?\w+\}?/", "", word).lstrip("/")
    candidates = [base / as_typed_in_a_shell(word), home / rest, base / rest]
    if uses_path and "/" not in word and (installed := shutil.which(word)):
        candidates.append(Path(installed).absolute())
    for path in filter(os.path.isfile, candidates):
        if os.access(path, os.R_OK) and _is_program(path):
            yield Path(os.path.normpath(path))


def _is_program(path: Path) -> bool:
    """Tell a program by its start or suffix: on some file systems even a log is executable."""
    with path.open("rb") as file:
        return file.read(4).startswith((b"#!", b"\x7fELF")) or path.suffix.lower() in _SCRIPTS
