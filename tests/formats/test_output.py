import errno
import os
from pathlib import Path

import pytest

import busopt
from busopt.example import example
from busopt.formats.output_paths import check_output
from busopt.formats.writing import atomic
from tests.formats.days import folder, put, refusal


def contents(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("plan.txt", "plan", "ends in .json"),
        ("plan", "plan", "ends in .json"),
        ("day.csv", "instance", "folder of CSV tables"),
        ("absent/plan.json", "plan", "does not exist"),
        ("buses.csv/plan.json", "any", "cannot be written"),
        ("x" * 300 + ".json", "plan", "cannot be written"),
        ("services.csv", "plan", "would overwrite the input"),
        ("settings.csv", "plan", "would overwrite the input"),
        ("link.csv", "plan", "would overwrite the input"),
        (".", "instance", "would overwrite the input"),
        ("pipe.json", "plan", "not an ordinary file"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_outputs_are_refused_beforehand(tmp_path, name, kind, words):
    folder(tmp_path)
    (tmp_path / "link.csv").symlink_to("buses.csv")
    os.mkfifo(tmp_path / "pipe.json")
    with pytest.raises(busopt.InputError, match=words):
        check_output(tmp_path / name, kind, [tmp_path])


def test_a_plan_may_go_beside_the_tables(tmp_path):
    before = contents(folder(tmp_path))
    check_output(tmp_path / "plan.csv", "plan", [tmp_path])
    assert contents(tmp_path) == before


def test_a_sol_too_large_to_write_is_refused(tmp_path):
    day = busopt.InstanceGenerator.sized(6000).generate()
    with pytest.raises(busopt.InputError, match="over the limit"):
        check_output(tmp_path / "plan.sol", "plan", [], day)


def test_an_interrupt_leaves_the_old_file(tmp_path):
    path = put(tmp_path / "plan.json", "old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {path: b"old"}


def test_links_and_permissions_are_kept(tmp_path):
    real, link = put(tmp_path / "real.json", "old"), tmp_path / "link.json"
    real.chmod(0o640)
    link.symlink_to(real)
    with atomic(link) as temporary:
        temporary.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize(
    ("name", "step", "calls"),
    [(".", "write_bytes", 2), ("new", "write_bytes", 2), ("new.xlsx", "write_bytes", 0)]
    + [(".", "replace", calls) for calls in range(7)],
)
def test_a_full_disk_changes_nothing(tmp_path, monkeypatch, name, step, calls):
    before, real, count = contents(folder(tmp_path)), getattr(Path, step), iter(range(99))

    def failing(*arguments):
        if next(count) == calls:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(Path, step, failing)
    with pytest.raises(busopt.InputError, match="No space left"):
        busopt.write(example(), tmp_path / name)
    assert contents(tmp_path) == before


def test_a_folder_keeps_other_files_but_no_old_settings(tmp_path):
    plain = busopt.read(folder(tmp_path))
    put(tmp_path / "notes.txt", "mine")
    busopt.write(example(), tmp_path)
    busopt.write(plain, tmp_path)
    assert busopt.read(tmp_path) == plain
    assert len(contents(tmp_path)) == 5 and (tmp_path / "notes.txt").read_text() == "mine"


def test_endless_and_huge_inputs_are_refused_unread(tmp_path):
    os.mkfifo(tmp_path / "pipe.dat")
    assert "not an ordinary file" in refusal(tmp_path / "pipe.dat")
    os.truncate(put(tmp_path / "huge.dat", ""), 200_000_000)
    assert "limit of 100 MB" in refusal(tmp_path / "huge.dat")


@pytest.mark.parametrize("path", [None, 3, b"x.dat", "", "a\0.dat"])
def test_what_is_no_path(path):
    assert "expected a path" in refusal(path)
