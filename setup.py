"""Build the kernels in src_cython/ as the modules of gentime._kernels.

GENTIME_BOUNDSCHECK=1 adds index checks and AddressSanitizer, for `make test-checked`.
GENTIME_ABI3=0 builds for the running Python only.
"""

import gc
import os
import shutil
import sysconfig
import zlib
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

SOURCES = Path("src_cython")
# Cython's own run-time code, above all memoryviews, compiled once instead of into every kernel.
SHARED = "gentime._kernels._cython_shared"
CHECKED = os.environ.get("GENTIME_BOUNDSCHECK") == "1"
ABI3 = os.environ.get("GENTIME_ABI3") != "0" and not sysconfig.get_config_var("Py_GIL_DISABLED")
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "show_performance_hints": not CHECKED,
    # Nothing inspects or pickles a kernel, and the code for that takes long to compile.
    "binding": False,
    "auto_pickle": False,
}
MACROS: list[tuple[str, str | None]] = [("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")]
MACROS += [("Py_LIMITED_API", "0x030B0000")] * ABI3
NUMPY = Path(numpy.get_include()).parent
NUMPY_LIBRARIES = [str(NUMPY / "lib"), str(NUMPY.parent / "random" / "lib")]
LIBM = [] if os.name == "nt" else ["m"]
# No fused multiply-add, so that processors with and without it give the same bits.
UNIX_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
UNIX_FLAGS += ["-O1", "-g1", "-fsanitize=address"] * CHECKED
# These are mostly calls into Python, so more optimising only slows the build.
LESS = {} if CHECKED else {SHARED: ["-O1"], "gentime._kernels.rdata": ["-O2"]}


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()
        # Only changed sources are built again, so other settings need a folder of their own.
        settings = zlib.crc32(repr((SHARED, DIRECTIVES, MACROS, UNIX_FLAGS, LESS)).encode())
        self.build_temp = os.path.join(self.build_temp, f"{settings:08x}")
        if self.inplace:
            self.build_lib = os.path.join(self.build_temp, "lib")

    def build_extensions(self) -> None:
        # Cython finds a .pxd by its module's name, so it works on a copy laid out as the package.
        root = Path(self.build_temp, "cython")
        package = root / "gentime" / "_kernels"
        shutil.copytree(SOURCES, package, dirs_exist_ok=True)
        (package / "__init__.py").touch()
        (package.parent / "__init__.py").touch()
        stems = [str(root.joinpath(*module.name.split("."))) for module in self.extensions]
        staged = [
            Extension(module.name, [stem + (".c" if module.name == SHARED else ".pyx")])
            for module, stem in zip(self.extensions, stems, strict=True)
        ]
        gc.disable()  # it would go over Cython's growing trees again and again
        cythonize(
            staged,
            include_path=[str(root)],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            quiet=True,
        )
        gc.enable()
        for module, stem in zip(self.extensions, stems, strict=True):
            module.sources = [f"{stem}.c"]
            if self.compiler.compiler_type != "msvc":
                module.extra_compile_args = UNIX_FLAGS + LESS.get(module.name, [])
        if self.compiler.compiler_type == "unix":
            # Some Pythons would write their own folder into every module as a RUNPATH.
            linker = [word for word in self.compiler.linker_so if "-rpath" not in word]
            self.compiler.set_executable("linker_so", linker)
        super().build_extensions()


class BuildPython(build_py):
    def run(self) -> None:
        super().run()
        # gentime.r.expose() runs the R package's own sources.
        target = Path(self.build_lib, "gentime", "_bridge", "r_package")
        shutil.copytree("r_bridge/R", target / "R", dirs_exist_ok=True)
        shutil.copy("r_bridge/NAMESPACE", target)


def kernel(source: Path) -> Extension:
    return Extension(
        f"gentime._kernels.{source.stem}",
        [source.as_posix()],
        include_dirs=[str(SOURCES), numpy.get_include()],
        depends=[header.as_posix() for header in SOURCES.glob("*.h")],
        define_macros=MACROS,
        library_dirs=NUMPY_LIBRARIES,
        libraries=["npyrandom", "npymath", *LIBM] if source.stem == "individuals" else LIBM,
        py_limited_api=ABI3,
    )


setup(
    ext_modules=[
        Extension(SHARED, [], define_macros=MACROS, py_limited_api=ABI3),
        *map(kernel, sorted(SOURCES.glob("*.pyx"))),
    ],
    cmdclass={"build_ext": BuildKernels, "build_py": BuildPython},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if ABI3 else {},
)
