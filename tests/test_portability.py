import json
import os
import platform
import subprocess
import sys

import portable_case
import pytest

# The oldest x86-64 that NumPy supports, as OpenBLAS, NumPy, Numba and glibc's libm each choose their code.
OLD_PROCESSOR = {
    "OPENBLAS_CORETYPE": "Nehalem",
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
    "NUMBA_CPU_NAME": "generic",
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX,-AVX2,-FMA,-FMA4,-AVX512F",
}


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the settings name x86-64 processors")
def test_another_processor_gives_the_same_angles_and_tables_bit_for_bit():
    command = [sys.executable, portable_case.__file__]
    there = json.loads(
        subprocess.run(command, env=os.environ | OLD_PROCESSOR, stdout=subprocess.PIPE, check=True).stdout
    )
    assert there["stages"] == portable_case.stages()
    if there["libraries"] == portable_case.library_rounding():
        pytest.skip("this machine rounds as the old processor does, so the comparison shows nothing")
