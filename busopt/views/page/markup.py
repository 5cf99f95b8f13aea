"""Pieces of HTML that the sections share. Only `row` escapes what it is given."""

from collections.abc import Callable, Iterable, Sequence
from html import escape

#: A browser lays out only the open group, so a list of any length opens quickly.
GROUP = 250


def section(anchor: str, title: str, body: str, tools: str = "") -> str:
    return (
        f'<section id="{anchor}" aria-labelledby="{anchor}-title"><div class="heading">'
        f'<h2 id="{anchor}-title">{title}</h2>{tools}</div>\n{body}</section>\n'
    )


def grouped(items: Sequence[str], wrap: Callable[[str], str], noun: str) -> str:
    """`items` inside `wrap`; a long list becomes groups that fold, with the first one open."""
    if len(items) <= GROUP:
        return wrap("\n".join(items))
    return "\n".join(
        f'<details class="group"{"" if first else " open"}><summary>{noun} {first + 1:,} to '
        f"{min(first + GROUP, len(items)):,} of {len(items):,}</summary>"
        f"{wrap(''.join(items[first : first + GROUP]))}</details>"
        for first in range(0, len(items), GROUP)
    )


def row(texts: Iterable[str]) -> str:
    # End tags of cells and rows are optional, and would be a third of a large page.
    return "<tr>" + "".join(f"<td>{escape(text)}" for text in texts)


def table(headings: Iterable[str], rows: str) -> str:
    head = "".join(f'<th scope="col">{heading}' for heading in headings)
    return f"<table><thead><tr>{head}<tbody>{rows}</table>"


def legend(keys: Iterable[tuple[str, str]]) -> str:
    """From the classes that draw each mark, and its meaning."""
    items = "".join(f'<li><span class="key {style}"></span>{meaning}' for style, meaning in keys)
    return f'<ul class="legend">{items}</ul>'
