"""Run clang-tidy on all C++ files.  Usage: tidy.py BUILD_DIRECTORY [NAME_PART]

Most of clang-tidy's time goes into deal.II's headers. So the files are joined
into a few translation units, which parse those headers once each.
"""
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Their libraries' macros clash with other headers, or they define main().
ALONE = {"hypre_cycle.cc", "ml_cycle.cc", "incomplete.cc", "main.cc", "dealii_peer.cc", "bandwidth.cc",
         "reuse.cc", "triangle_orientations.cc", "memory_guard.cc"}

# The folders of source/ that share a unit, so their private names must differ. Any other folder is a unit of its own.
JOINED = ["fe+mesh+solvers", "io+postprocess+report", "problem+space+integrators+flux+bounds", "methods+models+driver"]
UNIT_OF = {folder: unit for unit in JOINED for folder in unit.split("+")}


def compiler_flags(build: Path) -> list[str]:
    """The include paths and definitions of all targets together."""
    flags: dict[tuple[str, ...], None] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        for word, following in zip(words, words[1:]):
            if word == "-isystem":
                flags[word, following] = None
            elif word.startswith(("-I", "-D")) and not word.startswith("-DSOURCE_DIR"):
                flags[word, ] = None
    return ["-std=c++17"] + [word for flag in flags for word in flag]


def translation_units(build: Path) -> list[Path]:
    groups: dict[str, list[Path]] = {}
    units = []
    programs = sorted([*ROOT.glob("doc/**/*.cc"), *ROOT.glob("tests/library/programs/*.cc")])
    for path in sorted([*ROOT.glob("source/**/*.cc"), *ROOT.glob("tests/**/*.cc")]):
        top, part = path.relative_to(ROOT).parts[:2]
        if path.name in ALONE:
            units.append(path)
        elif path not in programs:
            groups.setdefault(UNIT_OF.get(part, part) if top == "source" else top, []).append(path)

    (build / "tidy").mkdir(exist_ok=True)
    for name, paths in groups.items():
        units.insert(0, build / "tidy" / f"{name}.cc")
        units[0].write_text("".join(f'#include "{path}" // NOLINT\n' for path in paths))

    # Each step of the tutorial has its own namespace, but for its main(), which need not return.
    units.insert(0, build / "tidy" / "tutorial.cc")
    units[0].write_text('#pragma clang diagnostic ignored "-Wreturn-type"\n' + "".join(
        f'#define main main_{number}\n#include "{path}" // NOLINT\n#undef main\n'
        for number, path in enumerate(programs)))
    return units


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    flags = compiler_flags(build)
    own_files = f"^{re.escape(str(ROOT))}/(doc|include|source|tests)/"

    def check(unit: Path) -> bool:
        result = subprocess.run(
            ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}",
             f"--header-filter={own_files}", str(unit), "--", *flags],
            capture_output=True, text=True)
        print(f"clang-tidy {unit.name}: {'ok' if result.returncode == 0 else 'failed'}")
        if result.returncode != 0:
            print(result.stdout, result.stderr[-2000:])
        sys.stdout.flush()
        return result.returncode == 0

    wanted = sys.argv[2] if len(sys.argv) > 2 else ""
    units = [unit for unit in translation_units(build) if wanted in unit.name]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return 0 if all(list(pool.map(check, units))) else 1


if __name__ == "__main__":
    sys.exit(main())
