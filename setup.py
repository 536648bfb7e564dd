"""Builds the Cython kernels. GRASP_BOUNDS_CHECK=1 makes every array access a checked one."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("GRASP_BOUNDS_CHECK") == "1"
STABLE_ABI = os.environ.get("GRASP_STABLE_ABI") != "0" and not sysconfig.get_config_var(
    "Py_GIL_DISABLED"
)
# Fused multiply-adds would round differently from the pure reference.
FLAGS = (
    []
    if sys.platform == "win32"
    else ["-O1" if CHECKED else "-O3", "-g0", "-Wno-unused-function", "-ffp-contract=off"]
)
BUILD = f"build/{'checked' if CHECKED else 'release'}"

extensions = [
    Extension(
        f"grasp_core.{source.stem}",
        [source.as_posix()],
        include_dirs=["grasp_core"],
        depends=[header.as_posix() for header in Path("grasp_core").glob("*.h")],
        extra_compile_args=FLAGS,
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )
    for source in sorted(Path("grasp_core").glob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir=BUILD,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "show_performance_hints": not CHECKED,
        },
    ),
    options={
        "build": {"build_base": BUILD},
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
)
