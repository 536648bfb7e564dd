"""Builds the Cython kernels. GRASP_BOUNDS_CHECK=1 makes every array access a checked one."""

import copy
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import Cython
from Cython.Build.Dependencies import create_dependency_tree
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("GRASP_BOUNDS_CHECK") == "1"
STABLE_ABI = os.environ.get("GRASP_STABLE_ABI") != "0" and not sysconfig.get_config_var(
    "Py_GIL_DISABLED"
)
# Fused multiply-adds would round differently from the pure reference.
FLAGS = (
    []
    if sys.platform == "win32"
    else ["-O1" if CHECKED else "-O2", "-g0", "-Wno-unused-function", "-ffp-contract=off"]
)
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
    "show_performance_hints": not CHECKED,
}
SHARED = "grasp_core._memoryviews"  # Cython's support code, compiled once for all the kernels
CACHE = Path("build/kernels")


def kernel(name: str, *sources: str) -> Extension:
    return Extension(
        name,
        list(sources),
        include_dirs=["grasp_core/paths"],
        extra_compile_args=FLAGS,
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )


class BuildChanged(build_ext):
    """Compiles only the kernels that have changed. Dates cannot tell: pip builds afresh."""

    def build_extensions(self) -> None:
        self.force, self.parallel = True, os.cpu_count()
        self.kept = {extension.name: self.cache_path(extension) for extension in self.extensions}
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        kept, built = self.kept[extension.name], Path(self.get_ext_fullpath(extension.name))
        translated = Path(self.build_temp, f"{extension.name.rpartition('.')[2]}.c")
        for path in (kept, built, translated):
            path.parent.mkdir(parents=True, exist_ok=True)
        if kept.exists():
            shutil.copy(kept, built)
            return
        if extension.name == SHARED:
            words = ["--generate-shared", translated]
        else:
            words = [*extension.sources, "-o", translated, "--shared", SHARED]
        directives = ",".join(f"{name}={value}" for name, value in DIRECTIVES.items())
        subprocess.run([sys.executable, "-m", "cython", "-X", directives, *words], check=True)
        in_c = copy.copy(extension)
        in_c.sources = [str(translated)]
        super().build_extension(in_c)
        os.replace(shutil.copy(built, f"{kept}.{os.getpid()}"), kept)

    def cache_path(self, extension: Extension) -> Path:
        """Named after all that the compiled module depends on."""
        tools = sys.version, sysconfig.get_platform(), Cython.__version__
        settings = FLAGS, DIRECTIVES, STABLE_ABI, getattr(self.compiler, "compiler_so", None)
        digest = hashlib.sha256(repr((tools, settings)).encode())
        for source in extension.sources:
            paths = list(map(Path, create_dependency_tree().all_dependencies(source)))
            paths += Path("grasp_core").rglob("*.h")
            for content in sorted(path.read_bytes() for path in paths):
                digest.update(content)
        return CACHE / f"{extension.name}-{digest.hexdigest()[:16]}"


sources = sorted(Path("grasp_core").rglob("*.pyx"))
setup(
    ext_modules=[
        kernel(SHARED),
        *(kernel(".".join(path.with_suffix("").parts), path.as_posix()) for path in sources),
    ],
    cmdclass={"build_ext": BuildChanged},
    options={"bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {}},
)
