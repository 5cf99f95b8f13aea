"""The compiled core. Arrays go in and arrays come out; the `.pxd` files hold the design."""

import sys
from collections.abc import MutableSequence
from importlib.util import find_spec
from pathlib import Path


def compiled_path(package: str, path: MutableSequence[str]) -> list[str]:
    """From the root of a checkout, Python finds the source folder before the installed package,
    and only the installed one has the compiled modules."""
    folders = (Path(entry, *package.split(".")) for entry in sys.path if entry)
    return list(dict.fromkeys([*path, *map(str, filter(Path.is_dir, folders))]))


__path__ = compiled_path(__name__, __path__)
if find_spec(f"{__name__}.support") is None:
    raise ImportError("the core is not compiled. In the checkout, run: pip install .")
