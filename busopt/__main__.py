import gc
import sys

from busopt.cli import main


def script() -> int:
    # Walking all that the imports made, at exit above all, takes longer than a small solve.
    gc.freeze()
    return main()


if __name__ == "__main__":
    sys.exit(script())
