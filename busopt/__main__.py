"""The program. On a small instance, starting Python takes ten times as long as the solve."""

import gc
import os
import sys


def script() -> int:
    # Nothing here multiplies matrices, and idle BLAS threads spin on the cores that we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        from busopt import public  # noqa: F401
        from busopt.cli import main
    except KeyboardInterrupt:
        return 130
    except ImportError as error:
        print(f"busopt: {error}", file=sys.stderr)
        return 2
    gc.freeze()
    gc.enable()
    return main()


if __name__ == "__main__":
    sys.exit(script())
