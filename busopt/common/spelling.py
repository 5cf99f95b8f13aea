"""Compares names that people type."""

import re
import unicodedata
from collections.abc import Callable, Iterable

#: No header or key is longer, and comparing long texts is slow.
LONGEST_NAME = 200


def squash(name: str) -> str:
    """Letters and digits only, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name[:LONGEST_NAME]).casefold())


def plain(text: str) -> str:
    """In lower case, without accents, and with a space between the words of `HoraSalida`."""
    letters = unicodedata.normalize("NFKD", text[:LONGEST_NAME])
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", letters).casefold()


def likeness(one: str, other: str) -> float:
    """From 0 to 1."""
    from difflib import SequenceMatcher

    one, other = sorted((squash(one), squash(other)), key=len)
    return SequenceMatcher(None, one, other).ratio() if len(other) <= 3 * len(one) else 0.0


def closest(name: str, known: Iterable[str], least: float) -> str | None:
    score, best = max(((likeness(name, other), other) for other in known), default=(0, None))
    return best if score >= least else None


def shown(name: str) -> str:
    """A name from a file, on one printable line."""
    text = name[:LONGEST_NAME]
    if not text.isprintable():
        text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Iterable[str], most: int = 30, mark: Callable[[str], str] = str) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(mark, map(shown, names[:most]))) + more or "none"
