import importlib.util
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def probe(tmp_path_factory):
    """`probe.pyx`, compiled against the checkout's declarations."""
    if not (ROOT / "busopt/_core/rules/duty.pxd").exists():
        pytest.skip("the sources of the core are not beside the tests")
    folder = tmp_path_factory.mktemp("probe")
    source, built = folder / "probe.c", folder / "probe.so"
    cython = [sys.executable, "-m", "cython", "-I", ROOT, "--module-name", "probe"]
    subprocess.run([*cython, Path(__file__).with_name("probe.pyx"), "-o", source], check=True)
    flags = "-DBUSOPT_CHECKED=1", "-I", sysconfig.get_path("include"), "-I", ROOT / "busopt/_core"
    linker = shlex.split(sysconfig.get_config_var("LDSHARED"))
    subprocess.run([*linker, "-fPIC", "-w", *flags, source, "-o", built], check=True)
    spec = importlib.util.spec_from_file_location("probe", built)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
