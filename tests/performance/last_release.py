"""Benchmarks beside the last release: the first build, and the whole process."""
import os
import resource
import shutil
from functools import partial
from pathlib import Path

from programs import ROOT, alternate, call, print_heading, print_row, saltus, sine
from speed import CASES

RELEASE = "92665d5"


def fresh_build(commit: str, folder: Path) -> float:
    """The CPU seconds of `./run build` in a new copy, without ccache."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    call("git", "-C", ROOT, "archive", "--output", folder / "copy.tar", commit)
    call("tar", "-C", folder, "-xf", folder / "copy.tar")
    os.environ["CCACHE_DISABLE"] = "1"
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    call(folder / "run", "build")
    del os.environ["CCACHE_DISABLE"]
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def build(_: int) -> None:
    print_heading("The first build", "CPU minutes", "those of the release", "ratio")
    old, new = (fresh_build(commit, ROOT / "build" / "copies" / commit) for commit in (RELEASE, "HEAD"))
    print_row(f"{new / 60:.1f}", f"{old / 60:.1f}", f"{new / old:.2f}")


def release_tree() -> Path:
    tree = ROOT / "build" / "copies" / RELEASE
    if not (tree / "build" / "saltus").exists():
        fresh_build(RELEASE, tree)
    return tree


def release(repeats: int) -> None:
    old = release_tree()
    print_heading("Over the time of the release", "", "three phases", "process", "iterations")
    for name, (settings, dimension, _) in CASES.items():
        run = partial(saltus, *sine(dimension, False), *settings, "Output/Fields=vtu")
        now, then = alternate(repeats, {"now": run, "then": partial(run, tree=old)}).values()
        print_row(name, f"{now.seconds / then.seconds:.2f}", f"{now.process_seconds / then.process_seconds:.2f}",
                  f"{now.iterations}, {then.iterations}")
