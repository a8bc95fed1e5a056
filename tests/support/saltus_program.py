"""Runs the program for the tests that are scripts. CMake puts its path in SALTUS, and the launcher's in MPIEXEC."""
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
failures: list[str] = []


def call(folder: Path, settings: Iterable[str], file: Path | None = None, ranks: int = 1,
         threads: int = 1) -> subprocess.CompletedProcess[str]:
    """Without a file, the defaults run."""
    if file is None:
        file = folder / "empty.prm"
        file.touch()
    launcher = [os.environ["MPIEXEC"], "--oversubscribe", "-np", str(ranks)] if ranks > 1 else []
    overrides = [word for setting in settings for word in ("--set", setting)]
    return subprocess.run([*launcher, os.environ["SALTUS"], str(file), "--threads", str(threads), *overrides],
                          cwd=folder, capture_output=True, text=True, timeout=600)


def read_summary(folder: Path) -> Any:
    return json.loads((folder / "output" / "summary.json").read_text(encoding="utf-8"))


def solve(settings: Iterable[str], file: Path | None = None, ranks: int = 1, threads: int = 1) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        done = call(Path(folder), settings, file, ranks, threads)
        if done.returncode != 0:
            sys.exit(f"{done.args} ended with status {done.returncode}:\n{done.stdout}{done.stderr}")
        return read_summary(Path(folder))


def expect(condition: bool, what: str) -> None:
    if not condition:
        failures.append(what)
        print("FAILED:", what, flush=True)


def exit_status() -> int:
    return 1 if failures else 0
