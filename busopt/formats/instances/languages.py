"""Looks up the names in `languages.toml`. It is loaded only when English has not been enough."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from busopt.common.spelling import plain, squash
from busopt.formats.sheets.headers import Meaning, parse_header


@cache
def _languages() -> list[dict[str, Any]]:
    import tomllib

    return list(tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).values())


@cache
def listed_under(*keys: str) -> tuple[str, ...]:
    """The entries of every language under these keys, each made `plain`."""
    return tuple(plain(name) for names in _lists(*keys) for name in names)


def _lists(*keys: str) -> Iterator[list[str]]:
    for held in _languages():
        for key in keys[:-1]:
            held = held.get(key, {})
        yield held[keys[-1]].split(", ") if keys[-1] in held else []


@cache
def _english_words() -> dict[str, str]:
    targets = {word for language in _languages() for word in language["words"]}
    words = {word: target for target in targets for word in listed_under("words", target)}
    return words | dict.fromkeys(listed_under("fillers"), "")


@lru_cache(maxsize=1024)
def in_english(header: str) -> str:
    """With its units and small words translated, and its fillers dropped."""
    words = _english_words()
    # The French "l" is a filler, but not in "l/100km".
    text = re.sub(r"\b(?!l ?/)\w+", lambda word: words.get(word[0], word[0]), plain(header))
    hour = "|".join(listed_under("one_hour"))
    return re.sub(rf"(\bper\b|[/(\[])\W*(?:{hour}|std)\b", r"\1 hours", text)


def _key(name: str) -> tuple[str, str]:
    """What is left of a name, and its unit. A name that is only fillers, such as "de", is kept."""
    stem, unit = parse_header(in_english(name))
    return stem.removesuffix("cost") or ("" if unit else squash(plain(name))), unit


@cache
def _index(table: str) -> dict[str, list[Meaning]]:
    index: dict[str, list[Meaning]] = {}
    for field in dict.fromkeys(field for language in _languages() for field in language[table]):
        for names in _lists(table, field):
            for rank, (stem, unit) in enumerate(map(_key, names)):
                index.setdefault(stem, []).append(Meaning(field, rank, unit))
    return index


def named_fields(table: str, header: str) -> list[Meaning]:
    """Each has the unit that its name implies, if any."""
    stem = _key(header)[0]
    return _index(table).get(stem, []) if stem else []
