import math
import os

import pytest

from busopt.common import options
from busopt.common.cpu_quota import cpu_quota

V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


def version_1(folder, allowed):
    return {f"{folder}/cpu.cfs_quota_us": allowed, f"{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("groups", "root", "kind", "files", "cores"),
    [
        ("0::/", "/", V2, {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", "/", V2, {"cpu.max": "max 100000"}, math.inf),
        # The tightest group binds, at any depth; a neighbour's does not.
        ("0::/a/b", "/", V2, {"a/cpu.max": "2 1", "a/b/cpu.max": "3 1", "c/cpu.max": "1 1"}, 2),
        ("0::/a/b:c", "/", V2, {"a/cpu.max": "4 1", "a/b:c/cpu.max": "3 1"}, 3),
        ("0::/../a", "/", V2, {"cpu.max": "1 1"}, math.inf),
        ("3:cpuset:/x\n2:cpu,cpuacct:/a\n0::/", "/", V1, version_1("a", "50000"), 0.5),
        ("2:cpu,cpuacct:/a", "/", V1, version_1("a", "-1") | version_1(".", "400000"), 4),
        # Docker mounts only the container's own branch.
        ("2:cpu,cpuacct:/docker/1", "/docker/1", V1, version_1(".", "200000"), 2),
        ("2:cpu,cpuacct:/other", "/docker/1", V1, version_1(".", "200000"), math.inf),
        ("0::/", "/", V2, {"cpu.max": "1 0"}, math.inf),
        ("nonsense", "/", V2, {"cpu.max": ""}, math.inf),
    ],
)
def test_the_quota_of_a_process(tmp_path, groups, root, kind, files, cores):
    for name, text in files.items():
        (path := tmp_path / "all groups" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")
    point = str(tmp_path / "all groups").replace(" ", r"\040")
    (tmp_path / "cgroup").write_text(f"{groups}\n")
    (tmp_path / "mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 /dev/a rw\n2 1 0:9 {root} {point} rw shared:4 - {kind}\n"
    )
    assert cpu_quota(tmp_path) == cores


def test_other_systems_have_no_quota(tmp_path):
    assert cpu_quota(tmp_path) == math.inf


@pytest.mark.parametrize(("quota", "cores"), [(0.2, 1), (2.5, 3), (64, 8), (math.inf, 8)])
def test_cores_are_the_fewer_of_the_affinity_and_the_quota(monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(options, "cpu_quota", lambda: quota)
    assert options.cores() == cores
