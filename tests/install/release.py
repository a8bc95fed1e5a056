"""Programs of the last release work with a new installation.  Usage: release.py BUILD_DIRECTORY

Each include path of the release compiles alone and offers the names that it declared; its tutorial gives its figures;
its parameter files run. deal.II's headers are precompiled, unless SALTUS_FULL_TESTS is set; then the release's tests
are compiled and linked too.
"""
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASE = "92665d5"
ROOT = Path(__file__).resolve().parents[2]
CMAKE = os.environ.get("CMAKE", "cmake")
FULL = "SALTUS_FULL_TESTS" in os.environ
PROJECT = """
cmake_minimum_required(VERSION 3.18)
project(release CXX)
find_package(saltus 0.1 REQUIRED)
link_libraries(saltus::saltus)
file(GLOB headers headers/*.cc)
add_library(headers OBJECT ${headers})
if(NOT FULL)
  target_precompile_headers(headers PRIVATE <deal.II/dofs/dof_handler.h> <deal.II/fe/fe_system.h>
    <deal.II/lac/la_parallel_vector.h> <deal.II/lac/trilinos_sparse_matrix.h> <deal.II/meshworker/mesh_loop.h>)
endif()
file(GLOB steps doc/tutorial/step-*/*.cc)
foreach(source ${steps})
  get_filename_component(step ${source} NAME_WE)
  add_executable(${step} ${source})
  if(NOT FULL)
    target_precompile_headers(${step} REUSE_FROM headers)
  endif()
endforeach()
if(FULL)
  add_library(support STATIC tests/support/testing.cc tests/support/main.cc)
  target_include_directories(support PUBLIC tests/support)
  target_compile_definitions(support PRIVATE PROJECT_DIR="" DATA_DIR="" PROGRAM="")
  file(GLOB tests RELATIVE ${CMAKE_SOURCE_DIR} tests/*/*.cc)
  list(FILTER tests EXCLUDE REGEX "support|fuzz|performance")
  foreach(source ${tests})
    string(MAKE_C_IDENTIFIER ${source} test)
    add_executable(${test} ${source})
    target_link_libraries(${test} support)
  endforeach()
endif()
"""


def call(*command: object, cwd: Path) -> None:
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"FAILED: {command}\n{done.stdout[-3000:]}{done.stderr[-20000:]}")


def declared_names(header: str) -> set[str]:
    """The classes, aliases and functions of a formatted header's outer namespaces."""
    names = set()
    for space, body in re.findall(r"^namespace ([\w:]+)\n\{\n(.*?)^\}", header, re.MULTILINE | re.DOTALL):
        found = re.findall(r"^  (?:enum class|class|struct|enum|using) (?:dealii::)?(\w+)", body, re.MULTILINE)
        found += re.findall(r"^  (?!static_assert|operator)(\w+)\(", body, re.MULTILINE)
        names |= {f"{space}::{name}" for name in found}
    return names


def check_release(old: Path, build: Path) -> None:
    call("git", "archive", "--output", old / "release.tar", RELEASE, cwd=ROOT)
    call("tar", "xf", "release.tar", cwd=old)
    call(CMAKE, "--install", build, "--prefix", old / "prefix", cwd=old)
    headers = sorted((old / "include").rglob("*.h"))
    (old / "headers").mkdir()
    for number, header in enumerate(headers):
        uses = "".join(f"namespace n{i} {{ using {name}; }}\n"
                       for i, name in enumerate(sorted(declared_names(header.read_text()))))
        (old / "headers" / f"{number}.cc").write_text(f"#include <{header.relative_to(old / 'include')}>\n{uses}")
    (old / "CMakeLists.txt").write_text(PROJECT)
    call(CMAKE, "-B", "build", "-G", "Unix Makefiles", f"-DCMAKE_PREFIX_PATH={old / 'prefix'}", f"-DFULL={int(FULL)}",
         cwd=old)
    call(CMAKE, "--build", "build", "--parallel", 2, "--", "--keep-going", cwd=old)
    print(f"ok: {len(headers)} include paths")

    for expected in sorted(old.glob("doc/tutorial/step-*/expected.ini")):
        ranks = re.search(r"^ranks *= *(\d+)", expected.read_text(), re.MULTILINE)
        launcher = [os.environ.get("MPIEXEC", "mpirun"), "--oversubscribe", "-n", ranks[1]] if ranks else []
        call(sys.executable, old / "tests/doc/check_step.py", expected, *launcher,
             old / "build" / expected.parent.name, cwd=old)
        print(f"ok: {expected.parent.name}")

    # The suite checks the figures of the files that are still as they were.
    for file in sorted(path for path in (old / "prm").rglob("*") if path.is_file()):
        present = ROOT / file.relative_to(old)
        if not present.exists() or present.read_bytes() != file.read_bytes():
            for parameters in [file] if file.suffix == ".prm" else file.parent.glob("*.prm"):
                call(old / "prefix/bin/saltus", parameters, "--set", "Study/Cycles=1", cwd=old)


if __name__ == "__main__":
    if subprocess.run(f"git cat-file -e {RELEASE}", shell=True, cwd=ROOT, capture_output=True).returncode != 0:
        print("Skipped: this copy lacks the release's commit.")
        sys.exit(77)
    with tempfile.TemporaryDirectory() as folder:
        check_release(Path(folder), Path(sys.argv[1]).resolve())
