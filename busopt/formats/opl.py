"""The `key = value;` syntax of OPL data files, which instances, plans and configs share."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.formats import files
from busopt.model.columns import MOST_ROWS

MOST_KEYS = 1000
# Enough for a plan with two rows and a quoted id for each service.
_MOST_MARKS = 5 * MOST_ROWS

_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
# An unclosed string or comment is consumed too, so that no text is scanned twice.
_COMMENT = re.compile(rf"{_STRING}|\"[^\n]*|(?:#|//)[^\n]*|/\*(?s:.*?)(?:\*/|\Z)")
_NOT_BLANK = re.compile(r"[^\s;]")
_STATEMENT = re.compile(rf'([^\W\d]\w*+)\s*+=((?:[^;"=]++|{_STRING})*+)')
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_NOT_IN_NUMBERS = re.compile(r"[^0-9eE+\-.\s]")
_ROW = re.compile(r"\[([^\[\]]*+)\]")


@dataclass(frozen=True)
class Unreadable:
    """A value that is only an error if somebody needs it."""

    cause: str

    def __str__(self) -> str:
        return f"a value that {self.cause}"


def parse(path: Path) -> dict[str, Any]:
    """Values are numbers, text, float arrays, lists of those arrays or of text, or `Unreadable`."""
    with files.reading(path):
        text = files.read_text(path, lenient=True)
        if sum(map(text.count, '["#/')) > _MOST_MARKS:
            raise InputError(f"{path}: has over {_MOST_MARKS:,} brackets, quotes and comments")
        text = _without_comments(path, text)
        values: dict[str, Any] = {}
        at = 0
        while start := _NOT_BLANK.search(text, at):
            statement = _STATEMENT.match(text, at := start.start())
            if statement is None:
                found = brief(text[at : at + 80].partition("\n")[0])
                raise _error(path, text, at, f"expected `key = value;`, but found {found}")
            key, body = statement.groups()
            after = text[statement.end() : statement.end() + 1]
            # At the very end, a bracket or a new line shows that the file was not cut short.
            if after != ";" and (after or not body.rstrip(" \t").endswith(("]", "\n"))):
                cause = "has an unclosed quote" if after == '"' else "does not end with ;"
                raise _error(path, text, at, f"the value of {brief(key)} {cause}")
            if key in values:
                raise _error(path, text, at, f"the key {brief(key)} is given twice")
            if len(values) == MOST_KEYS:
                raise _error(path, text, at, f"there are more than {MOST_KEYS:,} keys, the limit")
            values[key] = _value(body.strip())
            at = statement.end()
    return values


def _error(path: Path, text: str, at: int, cause: str) -> InputError:
    line = text.count("\n", 0, at) + 1
    return InputError(f"{path}, line {line}: {cause}")


def _without_comments(path: Path, text: str) -> str:
    """Lines keep their numbers."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")

    def blank(match: re.Match[str]) -> str:
        found = match[0]
        if found.startswith("/*") and not found.endswith("*/", 2):
            raise _error(path, text, match.start(), "this comment is never closed with */")
        return found if found.startswith('"') else " " + "\n" * found.count("\n")

    return _COMMENT.sub(blank, text) if "/" in text or "#" in text else text


def _value(body: str) -> Any:
    if _NUMBER.fullmatch(body):
        return int(body) if len(body) < 19 and body.lstrip("+-").isdigit() else float(body)
    if re.fullmatch(_STRING, body):
        return _unquoted(body)
    if not body.startswith(("[", "{", "<")):
        return body
    if '"' in body:
        return _strings(body)
    if "<" in body:
        return Unreadable("holds tuples (<...>), whose fields are named only in the OPL model")
    if not body.startswith("[") or not body.endswith("]"):
        return Unreadable("is not an array between [ and ]")
    inside = body[1:-1].replace(",", " ")
    if "[" not in inside:
        return _numbers(inside)
    if inside.count("[") > MOST_ROWS or _ROW.sub("", inside).strip():
        return Unreadable("is nested too deeply, or has brackets that do not pair up")
    rows = [_numbers(row[1]) for row in _ROW.finditer(inside)]
    return next((row for row in rows if isinstance(row, Unreadable)), rows)


def _numbers(text: str) -> Any:
    words = text.split(None, MOST_ROWS)
    if len(words) > MOST_ROWS:
        return Unreadable(f"has more than {MOST_ROWS:,} entries, the limit")
    if not _NOT_IN_NUMBERS.search(text):
        with suppress(ValueError):
            return np.fromiter(map(float, words), np.float64, len(words))
    entry = next(n for n, word in enumerate(words) if not _NUMBER.fullmatch(word))
    return Unreadable(f"has {brief(words[entry])} as entry {entry + 1}, which is not a number")


def _strings(body: str) -> Any:
    if re.sub(rf"{_STRING}|[\s,]+", "", body) != "[]":
        return Unreadable("is not a plain array of numbers or of quoted text")
    return [_unquoted(quoted) for quoted in re.findall(_STRING, body)]


def _unquoted(quoted: str) -> str:
    """Escapes are those of JSON. Text with other backslashes, a Windows path, stays as it is."""
    try:
        return str(json.loads(quoted))
    except ValueError:
        return quoted[1:-1]
