# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds and runs the C++ tests of this folder."""

import platform
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from gnuradio import isac

BUILD = Path(isac.__file__).parents[3]


pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def program():
    # The lock is the one at which calls of scripts/run take turns.
    subprocess.run(["flock", BUILD, "cmake", "--build", BUILD, "--target", "test_core"], check=True)
    return BUILD / "tests/dsp/test_core"


def test_the_core_in_cpp(program):
    subprocess.run([program], check=True)


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu-user"
)
@pytest.mark.parametrize("processor", ["Haswell", "Nehalem"], ids=["AVX2", "no AVX"])
def test_the_kernels_of_other_processors(program, processor):
    files = "--source-file=*test_math.cc,*test_steadying.cc"
    ran = subprocess.run(["qemu-x86_64", "-cpu", processor, program, files], capture_output=True)
    assert re.search(rb"test cases: +([1-9]\d*) \| +\1 passed", ran.stdout), ran.stdout
