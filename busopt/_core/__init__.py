"""The compiled core. Arrays go in and arrays come out; the `.pxd` files hold the design."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

# From the root of a checkout, Python finds the source folder before the installed package, and only
# the installed one has the compiled modules.
if find_spec(f"{__name__}.support") is None:
    _folders = (Path(entry, *__name__.split(".")) for entry in sys.path if entry)
    if not (_built := next((f for f in _folders if any(f.glob("support.*"))), None)):
        raise ImportError("the core is not compiled. In the checkout, run: pip install .")
    for _folder in sorted(init.parent for init in Path(__file__).parent.rglob("__init__.py")):
        _parts = _folder.relative_to(Path(__file__).parent).parts
        import_module(".".join((__name__, *_parts))).__path__.append(str(_built.joinpath(*_parts)))
