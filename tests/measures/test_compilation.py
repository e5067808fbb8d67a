import os
import platform
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 instructions")

REPORT = """
from monitor.measures.markov import count_transitions as kernel
compiled = not kernel.stats.cache_hits
print(compiled, compiled and "psubsb" in kernel.inspect_asm(kernel.signatures[0]))
"""


def report(cache, **processor):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)} | processor
    return subprocess.check_output(
        [sys.executable, "-c", REPORT], env=environment, text=True
    ).split()


def test_markov_vectorises_and_its_cache_is_used_on_the_same_processor_only(tmp_path):
    assert report(tmp_path) == ["True", "True"]
    assert report(tmp_path)[0] == "False"
    assert report(tmp_path, NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="") == ["True", "True"]
