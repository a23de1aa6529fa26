"""A program's words, with placeholders for a solution, and what its output says."""

import codecs
import contextlib
import json
import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from skerry.inputs.errors import InputError, brief, suggestion
from skerry.problems.user.answers import WrongAnswer

SCRIPTS = (".py", ".sh", ".r", ".jl", ".m", ".js", ".pl", ".rb", ".lua", ".jar")
MAX_LINE = 1 << 20
# Fortran writes 1.5D+00, and leaves out the letter before an exponent of three digits.
FORTRAN = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[dD]|(?=[-+]\d{3}$))([-+]?\d+)")
NAN = re.compile(r"[-+]?nan(\(\w*\))?|NA", re.IGNORECASE)  # As C libraries and R print it.


class CommandLine:
    """No shell ever sees the words, so a value stays within its word whatever it holds."""

    def __init__(self, words: object, names: Collection[str], folder: Path) -> None:
        if not (isinstance(words, list | tuple) and words and all(map(_is_word, words))):
            raise InputError(
                f'command must be a list of words, as in ["./simulate", "--rate", "{{rate}}"], but is '
                f"{brief(words)}; there is no shell to split it"
            )
        self.given = [os.fspath(word) if isinstance(word, os.PathLike) else str(word) for word in words]
        name = "|".join([*map(re.escape, names), r"[^\W\d]\w*"])
        self._placeholder = re.compile(rf"\{{(\{{(?:{name})\}})\}}|\{{({name})\}}")
        self.used = {
            found[2] for word in self.given for found in self._placeholder.finditer(word) if found[2]
        }
        for unknown in sorted(self.used.difference(names)):
            hint = "Set seeded = true." if unknown == "seed" else suggestion(unknown, names)
            raise InputError(
                f"command has the unknown placeholder {{{unknown}}}. {hint} For the braces themselves, "
                f"write {{{{{unknown}}}}}"
            )
        for found in filter(None, (re.search(r"(?<!\{)\{(\w+)[:!][^{}]*\}", word) for word in self.given)):
            if found[1] in names:
                raise InputError(
                    f"command has {found[0]}, but a placeholder takes no format; write {{{found[1]}}}"
                )
        if " " in self.given[0] and len(self.given) == 1 and not (folder / self.given[0]).exists():
            raise InputError(
                f"command is the one word {brief(self.given[0])}; give each argument as a word of its own"
            )
        if any("\0" in word for word in self.given):
            raise InputError("command holds a NUL character, which no argument can")
        self.files = self._find_files(folder)  # By the place of their word.

    def filled(self, values: Mapping[str, object]) -> list[str]:
        def text(found: re.Match[str]) -> str:
            return found[1] or as_text(values[found[2]])

        return [
            str(self.files[place]) if place in self.files else self._placeholder.sub(text, word)
            for place, word in enumerate(self.given)
        ]

    def _find_files(self, folder: Path) -> dict[int, Path]:
        """A program runs in a scratch folder, from which it would not find those beside the experiment.

        Of absolute paths, only programs and scripts count, as any other may well be an output.
        """
        files = {}
        for place, word in enumerate(self.given):
            if self._placeholder.search(word):
                continue
            path = folder.absolute() / (os.path.expanduser(word) if place == 0 else word)  # noqa: PTH111
            is_file, runs = os.path.isfile(path), os.access(path, os.X_OK)  # noqa: PTH113 (Path's may raise)
            if place == 0 and "/" in word and not (is_file and runs):
                fault = "is not executable; use chmod +x" if is_file else "does not exist"
                raise InputError(f"command: the program {path} {fault}")
            if is_file and (runs or place) and (runs or word[0] != "/" or word.lower().endswith(SCRIPTS)):
                files[place] = path
        return files


def _is_word(word: object) -> bool:
    return isinstance(word, str | os.PathLike | int | float) and not isinstance(word, bool)


def as_text(value: object) -> str:
    """Text as it is, an array's numbers with spaces between them, and all else as JSON."""
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    return " ".join(map(repr, value.tolist())) if isinstance(value, np.ndarray) else as_json(value)


def as_json(value: object) -> str:
    return json.dumps(value, default=lambda each: each.tolist() if hasattr(each, "tolist") else str(each))


def last_lines(path: Path) -> list[str]:
    """The lines at the end of a program's output that are not blank."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        mark = file.read(2)
        encoding = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(mark, "utf-8")
        start = file.seek(max(file.seek(0, os.SEEK_END) - MAX_LINE, 0) & ~1)
        lines = re.split(r"[\r\n]", file.read().decode(encoding, "replace").replace("\ufeff", ""))
        return [line.strip() for line in lines[bool(start) :] if line.strip()]
    return []


def parse_value(line: str) -> object:
    """Numbers, or JSON, as a function would have returned them."""
    try:
        if line.startswith(("{", "[")):
            return json.loads(line)
        numbers = list(map(_number, re.split(r"\s*[,;]\s*|\s+", line)))
    except (ValueError, RecursionError):
        raise WrongAnswer('it must be numbers, or a JSON mapping such as {"value": 1.5}') from None
    return numbers[0] if len(numbers) == 1 else numbers


def _number(word: str) -> float:
    """A program's text is rounded to a float whether or not it has a point."""
    if NAN.fullmatch(word):
        return float("nan")
    if "_" in word:
        raise ValueError(word)
    return float(f"{found[1]}e{found[2]}" if (found := FORTRAN.fullmatch(word)) else word)
