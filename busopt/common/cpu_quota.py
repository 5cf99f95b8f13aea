"""The processor time that Linux's control groups allow, as in `docker run --cpus`.

A container sees all the cores of its host, and threads beyond its quota only stall each other.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


@cache
def cpu_quota(process: Path = Path("/proc/self")) -> float:
    """In cores: the least of any group that the process is in. Infinite if none is known."""
    try:
        groups, mounts = (os.fsdecode((process / n).read_bytes()) for n in ("cgroup", "mountinfo"))
    except OSError:
        return math.inf
    return min(map(_quota, _folders(groups, mounts)), default=math.inf)


def _folders(groups: str, mounts: str) -> Iterator[Path]:
    """Those of the process's own groups and of all above them, as far as they can be seen."""
    # Version 1 has a tree for each set of controllers; version 2 has one, and names none.
    own = {
        "cgroup" if controllers else "cgroup2": PurePosixPath(path)
        for controllers, path in re.findall(r"(?m)^\d+:([^:]*):(.*)$", groups)
        if not controllers or "cpu" in controllers.split(",")
    }
    for root, point, kind, options in re.findall(
        r"(?m)^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$", mounts
    ):
        if kind in own and (kind == "cgroup2" or "cpu" in options.split(",")):
            # A mount may show only a branch of the tree, and that need not be ours.
            with suppress(ValueError):
                below = own[kind].relative_to(_unescaped(root))
                if ".." not in below.parts:
                    yield from (Path(_unescaped(point), part) for part in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), path)


def _quota(folder: Path) -> float:
    """No limit is written as max in version 2, and as -1 in version 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            allowed, period = map(int, b" ".join((folder / n).read_bytes() for n in names).split())
            if allowed > 0 and period > 0:
                return allowed / period
    return math.inf
