"""A user's functions and classes, named as `file.py:name` or `package.module:name`."""

import ast
import contextlib
import functools
import importlib
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from skerry.inputs.errors import InputError, brief, own_traceback, suggestion
from skerry.inputs.fingerprints import fingerprint
from skerry.inputs.text import read_text

MAX_BYTES = 64 << 20
_neighbours: list[str] = []


def load_code(given: object, folder: Path) -> tuple[Any, str]:
    """What a key names, and a hash of its source."""
    if callable(given):
        return given, fingerprint(given)
    place, _, name = (part.strip() for part in str(given).rpartition(":"))
    if not isinstance(given, str) or not place or not name:
        raise InputError(f'must be "file.py:name" or "package.module:name", but is {brief(given)}')
    if place.lower().endswith(".py"):
        path = (folder / place).expanduser().resolve()
        digest = fingerprint(_with_neighbours(path, path.parent, set()))
        module = _run_file(path, digest)
    else:
        module = _import(place, folder)
        file = getattr(module, "__file__", None) or ""
        digest = fingerprint([read_text(Path(file), MAX_BYTES)] if file.endswith(".py") else [])
    try:
        found = functools.reduce(getattr, name.split("."), module)
    except AttributeError:
        own = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise InputError(f"{place} has no {name!r}. {suggestion(name, own) if own else ''}".strip()) from None
    if not callable(found):
        raise InputError(f"{given} is {brief(found)}, and no function")
    return found, digest


@functools.cache
def _run_file(path: Path, digest: str) -> types.ModuleType:
    """Run a file once, under a name that cannot clash, and let it import its neighbours as a script can."""
    module = types.ModuleType(f"{path.stem}_{digest[:12]}")
    module.__file__, text = str(path), read_text(path, MAX_BYTES)
    sys.modules[module.__name__] = module
    try:
        with _importing_from(path.parent):
            exec(compile(text, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} failed to load:\n{own_traceback(error)}") from None
    return module


@contextlib.contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """Neighbours are imported afresh: an earlier file's may have the same names, or have been edited."""
    while _neighbours:
        sys.modules.pop(_neighbours.pop(), None)
    sys.path[:] = [str(folder), *(each for each in sys.path if each != str(folder))]
    importlib.invalidate_caches()
    before, writes = set(sys.modules), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # Bytecode goes stale unnoticed after an edit within the same second.
    try:
        yield
    finally:
        sys.dont_write_bytecode = writes
        for name in sys.modules.keys() - before:
            file, top = getattr(sys.modules[name], "__file__", None) or "", folder / name.partition(".")[0]
            if file.endswith(".py") and file.startswith((f"{top}.py", f"{top}/")):
                _neighbours.append(name)


def _import(name: str, folder: Path) -> types.ModuleType:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise InputError(f"there is no module {name!r}; the name of a file ends with .py") from None
        raise InputError(f"{name} failed to load:\n{own_traceback(error)}") from None


def _with_neighbours(path: Path, root: Path, seen: set[Path]) -> list[str]:
    """The text of a file, and of those under `root` that it imports."""
    seen.add(path)
    texts = [read_text(path, MAX_BYTES)]
    with contextlib.suppress(SyntaxError):  # Running the file will report it.
        for node in ast.walk(ast.parse(texts[0])):
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                place = path.parent if getattr(node, "level", 0) else root
                for word in filter(None, f"{getattr(node, 'module', None) or ''}.{alias.name}".split(".")):
                    place /= word
                    for file in (place.with_suffix(".py"), place / "__init__.py"):
                        if file not in seen and file.is_file():
                            texts += _with_neighbours(file, root, seen)
    return texts
