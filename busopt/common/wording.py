"""Small pieces of the messages that people read."""

import shlex


def clock(minutes: int) -> str:
    """450 as 07:30. Hours run on past 24, and the evening before is 23:50 (-1)."""
    if minutes < 0:
        return f"{clock(minutes % 1440)} ({minutes // 1440})"
    hours, rest = divmod(int(minutes), 60)
    return f"{hours:02d}:{rest:02d}"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """`1 bus`, `1,200 services`."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def brief(value: object) -> str:
    """A value quoted in a message, cut short if it is long."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    if isinstance(value, float):
        return f"{value:.12g}"
    text = repr(str(value)) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def hours(minutes: int) -> str:
    whole, rest = divmod(minutes, 60)
    return f"{whole:,} h {rest:02d}" if whole else f"{rest} min"


def to_paste(flag: str, value: str) -> str:
    """Into a shell."""
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
