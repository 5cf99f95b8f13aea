"""Keeps a right-to-left name from turning round the arrows, numbers and names beside it.

The marks are invisible, and are only for text that people read. Other text is returned as it is.
"""

import re

#: Unicode's first strong isolate, and its end.
OPEN, CLOSE = "\u2068", "\u2069"
UNMARKED = str.maketrans("", "", f"\u2066\u2067{OPEN}{CLOSE}")
ISOLATE = f"{OPEN}([^\u2066-{CLOSE}]*){CLOSE}"

_LETTERS = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_TURNS = re.compile(f"[{_LETTERS}\u200f\u202b\u202e\u2067]")
#: A flag or a file's name may be pasted, and must have no marks.
_KEPT = rf"""{ISOLATE}|--[a-z](?:'[^']*'|"[^"]*"|[^;\n])*|(?<!\S)\S+\.[a-z]{{3,4}}\b"""
_WORD = rf"""(?:[{_LETTERS}\u200c-\u200f]|\d(?!\d?:\d))"""
_NAME = rf"""\d*[{_LETTERS}](?:[-./'" ]{{0,3}}{_WORD}| ?\((?:{_WORD}| )+\))*"""
_IN_PROSE = f"{_KEPT}|(?P<name>(?<!\\d){_NAME})"


def isolated(name: str) -> str:
    if name.isascii() or not _TURNS.search(name):
        return name
    return OPEN + name.translate(UNMARKED) + CLOSE


def isolated_in(prose: str) -> str:
    """For a message that programs get too, and so was made without marks. A name is taken to be
    a run of right-to-left words and their numbers."""
    if prose.isascii() or not _TURNS.search(prose):
        return prose
    return re.sub(_IN_PROSE, lambda found: isolated(found[0]) if found["name"] else found[0], prose)


def embedded(text: str) -> str:
    """With older marks for the isolates, which Windows may draw as boxes."""

    def older(found: re.Match[str]) -> str:
        first = next(filter(str.isalpha, found[1]), "")
        opening = "\u202b" if _TURNS.match(first) else "\u202a"
        return f"\u200e{opening}{found[1]}\u202c\u200e"

    return re.sub(ISOLATE, older, text) if OPEN in text else text
