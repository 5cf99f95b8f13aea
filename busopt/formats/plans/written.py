"""What a writer has to say of its file. Most have nothing."""

from typing import NamedTuple


class Written(NamedTuple):
    #: A line on what it holds.
    contents: str = ""
    #: What it had to change or leave out.
    doubts: tuple[str, ...] = ()
