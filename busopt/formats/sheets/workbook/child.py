"""The program that runs calamine on one workbook, in a process of its own.

Calamine lays out every cell of a sheet's bounding box, and aborts when memory runs out, so a stray
cell far away could take the caller's interpreter with it. Its panics also print. This file imports
nothing from busopt, so that it starts at once.

It is sent calamine's location and the file's bytes, and answers with the names of the sheets.
Then, for each name that it is sent, it answers with the first row and column, and the rows.
"""

import io
import pickle
import sys

MOST_MEMORY = 1800 * 2**20
MOST_SECONDS = 120


def _limit_resources() -> None:
    if sys.platform == "win32":
        return
    import resource

    for kind, most in (
        (resource.RLIMIT_AS, MOST_MEMORY),
        (resource.RLIMIT_CPU, MOST_SECONDS),
        (resource.RLIMIT_CORE, 0),
    ):
        now, ceiling = resource.getrlimit(kind)
        if now == resource.RLIM_INFINITY or now > most:
            try:
                resource.setrlimit(kind, (most, ceiling))
            except (OSError, ValueError):  # macOS does not limit the address space
                continue


def _answer(message: object) -> None:
    pickle.dump(message, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _serve() -> None:
    location, data, most_cells = pickle.load(sys.stdin.buffer)
    sys.path.append(location)
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    _answer(book.sheet_names)
    while name := pickle.load(sys.stdin.buffer):
        sheet = book.get_sheet_by_name(name)
        if (sheet.end[1] + 1 if sheet.end else 0) * sheet.height > most_cells:
            raise MemoryError
        _answer((sheet.start or (0, 0), sheet.to_python()))


if __name__ == "__main__":
    _limit_resources()
    try:
        _serve()
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # a Rust panic is not an Exception
        _answer(f"{error}"[:200] or type(error).__name__)
