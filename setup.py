"""Builds the Cython kernels. GRASP_BOUNDS_CHECK=1 makes every array access a checked one."""

import hashlib
import os
import shutil
import sys
import sysconfig
from pathlib import Path

import Cython
from Cython.Build import cythonize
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
        include_dirs=[Path(source).parent.as_posix() for source in sources],
        extra_compile_args=FLAGS,
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )


class BuildChanged(build_ext):
    """Compiles only the kernels that have changed. Dates cannot tell: pip builds afresh."""

    def build_extensions(self) -> None:
        kept = {extension.name: self.cache_path(extension) for extension in self.extensions}
        changed = [extension for extension in self.extensions if not kept[extension.name].exists()]
        everything, self.force, self.parallel = self.extensions, True, os.cpu_count()
        self.extensions = cythonize(
            changed,
            build_dir=self.build_temp,
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            nthreads=os.cpu_count() if sys.platform == "linux" else 0,
            force=True,
        )
        for extension in self.extensions:
            extension._needs_stub = False  # setuptools sets this only on those that it has seen
        super().build_extensions()
        self.extensions = everything
        CACHE.mkdir(parents=True, exist_ok=True)
        for extension in changed:
            shutil.copy(self.get_ext_fullpath(extension.name), kept[extension.name])
        for name, path in kept.items():
            self.mkpath(os.path.dirname(self.get_ext_fullpath(name)))
            shutil.copy(path, self.get_ext_fullpath(name))

    def cache_path(self, extension: Extension) -> Path:
        """Named after all that the compiled module depends on."""
        tools = sys.version, sysconfig.get_platform(), Cython.__version__
        settings = FLAGS, DIRECTIVES, STABLE_ABI, getattr(self.compiler, "compiler_so", None)
        digest = hashlib.sha256(repr((tools, settings)).encode())
        for source in extension.sources:
            needed = map(Path, create_dependency_tree().all_dependencies(source))
            paths = [*needed, *Path("grasp_core").rglob("*.h")]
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
