import random

import pytest

from busopt.formats.feeds import archive, table
from busopt.formats.feeds.lines import Lines
from tests.formats.feeds.test_table import opened

CELLS = ["", "a", " é ", '"a, b"', ' "a" ', '"a\r\nb"', '"a""\n"', '5" pipe', '"Old" Road']


@pytest.mark.parametrize("seed", range(30))
def test_lines_are_the_rows_of_the_table_wherever_a_chunk_ends(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(archive, "CHUNK", rng.choice([4, 8, 20, 64, 4096]))
    rows = [",".join([f"r{n}", *rng.choices(CELLS, k=rng.randrange(4))]) for n in range(12)]
    end = rng.choice(["\n", "\r\n", "\r", "\n\n", "\r\r\n"])
    text = "\ufeff" * (seed % 2) + end.join(["id", *rows]) + end * rng.randrange(2)
    encoding = rng.choice(["utf-8", "utf-16-le", "utf-16-be"])
    with opened(tmp_path, x=text.encode(encoding)) as held:
        lines = Lines(held, "x.txt", lambda text, wide: text.encode())
        read = {row.number: row for row in table.rows(held, "x.txt")}

        def edited():
            for number, line in lines:
                row = [cell.replace("r7", "new") for cell in read.get(number, ())]
                yield lines.changed(line, enumerate(row))

        assert b"".join(lines.encoded(edited())) == text.replace("r7", "new").encode(encoding)
