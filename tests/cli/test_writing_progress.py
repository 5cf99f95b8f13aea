import sys
import threading

from busopt.cli import console, progress
from busopt.formats import plans


def test_a_terminal_is_told_which_file_is_being_written(cli, monkeypatch):
    drawn, seen, write = [], threading.Event(), plans.write

    def draw(text):
        drawn.append(text)
        if "s  writing b.json (2 of 2)" in text:
            seen.set()

    def slowly(result, path):
        assert path.name == "a.csv" or seen.wait(30)
        return write(result, path)

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "_FIRST_DRAW", 0)
    monkeypatch.setattr(console, "raw", draw)
    monkeypatch.setattr(plans, "write", slowly)
    assert cli("run day -o a.csv -o b.json").code == 0
    assert drawn[-2].isspace() and drawn[-1] == "Wrote a.csv, b.json\n"
