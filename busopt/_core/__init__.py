"""The compiled core. Arrays go in and arrays come out; the `.pxd` files hold the design."""

import sys
from importlib.util import find_spec
from pathlib import Path

# From the root of a checkout, Python finds the source folder before the installed package, and
# only the installed one has the compiled modules.
if find_spec(f"{__name__}.side") is None:
    __path__ += [str(Path(entry, "busopt", "_core")) for entry in sys.path if entry]
    if find_spec(f"{__name__}.side") is None:
        raise ImportError("the core is not compiled. In the checkout, run: pip install .")
