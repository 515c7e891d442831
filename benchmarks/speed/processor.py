"""Which processor and instruction set a benchmark runs on, and how to hold it to AVX2."""

import os
import platform
import re
from pathlib import Path

from llvmlite import binding
from numba.core.registry import cpu_target

_WIDEST_FIRST = {"+avx512dq": "AVX-512", "+avx2": "AVX2", "+avx": "AVX", "+sse2": "SSE", "+neon": "NEON"}


def describe_processor() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    name = model[1] if model else platform.processor() or platform.machine()
    return f"{name} ({binding.get_host_cpu_name()}), {os.cpu_count()} cores. Instruction set: {instruction_set()}."


def instruction_set() -> str:
    """The widest that Numba compiles for in this process."""
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return next((name for feature, name in _WIDEST_FIRST.items() if feature in features), "the platform's baseline")


def avx2_environment() -> dict[str, str]:
    """Holds Numba, OpenBLAS and the MKL within scikit-learn-intelex to AVX2. oneDAL's own loops have no such switch."""
    features = re.sub(r"\+(avx512|avx10|evex512|amx)", r"-\1", binding.get_host_cpu_features().flatten())
    held = {"NUMBA_CPU_FEATURES": features, "OPENBLAS_CORETYPE": "Haswell", "MKL_ENABLE_INSTRUCTIONS": "AVX2"}
    return os.environ | held | {"NUMBA_CPU_NAME": "skylake"}
