"""Compiles every module whose first line is COMPILED_MARK. A module that does not compile fails the build."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from Cython.Compiler import Errors
from setuptools import Extension, find_packages, setup

PACKAGES = ["arcwise*", "migrations*", "service*", "solver*", "worker*"]
COMPILED_MARK = "# cython: language_level=3"
# Cython's own support code (memory views, function objects) is compiled once, into this module, and not into each.
SHARED_SUPPORT = "solver.native.cython_support"
DIRECTIVES = {
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "legacy_implicit_noexcept": True,
    "auto_pickle": False,
}
# legacy_implicit_noexcept, which lets strict mypy read compiled modules, would warn at every function.
Errors.LEVEL = 3
# NumPy already requires POPCNT on x86-64, so the flag costs no portability.
FLAGS = ["-O2", "-g0", *(["-mpopcnt"] if platform.machine() == "x86_64" else [])]


def compiled_modules() -> list[Extension]:
    """The largest first, so that no core idles at the end of the build."""
    marked = [path for path in Path("solver").rglob("*.py") if path.read_bytes().startswith(COMPILED_MARK.encode())]
    sources = {SHARED_SUPPORT: f"{SHARED_SUPPORT.replace('.', '/')}.c"} | {
        ".".join(path.with_suffix("").parts): str(path)
        for path in sorted(marked, key=lambda path: (-path.stat().st_size, path))
    }
    return [Extension(name, [source], extra_compile_args=FLAGS) for name, source in sources.items()]


if __name__ == "__main__":  # the translating processes may import this file
    setup(
        # `serve --demo` needs the examples outside a checkout too, so the wheel carries them inside `arcwise`.
        packages=[*find_packages(include=PACKAGES), "arcwise.examples"],
        package_dir={"arcwise.examples": "examples"},
        ext_modules=cythonize(
            compiled_modules(),
            nthreads=os.cpu_count(),
            quiet=True,
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED_SUPPORT,
            cache=os.environ.get("CYTHON_CACHE_DIR", False),
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
