"""Runs the commands of the README and the manual, and follows their links.

A block that opens with ```text NAME is a file that the page's commands need. The commands that build, install or test
are left to tests/install/ and to the suite itself; `./run` stands for the program that is being tested.
"""
import os
import re
import shlex
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from quoted import Check, check, checks, summaries
from saltus_program import ROOT, expect, read_summary

PAGES = [ROOT / "README.md", *sorted((ROOT / "doc").rglob("*.md"))]
BUILDS = re.compile(r"\./run (test|build)\b|cmake|cpack|sudo|cp |~/|step-1|tests/performance/run")


def keep_summary(command: str, folder: Path) -> None:
    """The figures of an example are read from this run, if it has no other options than settings."""
    program, file, *options = shlex.split(command, comments=True)
    if program == "./run" and file.startswith("prm/") and all(option == "--set" for option in options[::2]):
        summaries[file, tuple(options[1::2]), 1, 1] = read_summary(folder)


def run_page(page: Path, text: str, folder: Path) -> None:
    (folder / "build").mkdir()
    for name in ("run", "build/saltus"):
        (folder / name).symlink_to(os.environ["SALTUS"])
    for name in ("prm", "tests"):
        (folder / name).symlink_to(ROOT / name)
    for name, content in re.findall(r"^```text (\S+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")

    for block in re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        for command in block.replace("\\\n", "").splitlines():
            if BUILDS.search(command):
                continue
            print(f"{page.name}: {command}", flush=True)
            done = subprocess.run(["bash", "-c", command], cwd=folder, capture_output=True, text=True,
                                  env={**os.environ, "OMPI_MCA_rmaps_base_oversubscribe": "1"})
            expect(done.returncode == 0, f"status {done.returncode}: {done.stdout}{done.stderr}")
            if done.returncode == 0:
                keep_summary(command, folder)


def check_links(page: Path, text: str) -> None:
    text = re.sub(r"^```.*?^```", "", text, flags=re.MULTILINE | re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        expect(target.exists(), f"{page} links to {path}")
        if anchor and target.exists():
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            expect(anchor in (re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings),
                   f"{page} links to {path}#{anchor}")


def check_wall(folder: Path) -> None:
    """Three resistances in series, on 1 m of wall."""
    exact = 30 / (0.2 / 0.8 + 0.1 / 0.04 + 1 / 25)
    flux = read_summary(folder)["cycles"][-1]["boundary_flux"]["outside"]
    expect(abs(flux - exact) < 1e-7 * exact, f"the wall loses {flux}, not {exact}")


def commands(page: Path) -> None:
    with tempfile.TemporaryDirectory() as directory:
        run_page(page, page.read_text(encoding="utf-8"), Path(directory))
        if page.name == "getting-started.md":
            check_wall(Path(directory))


@check()
def links() -> None:
    for page in PAGES:
        check_links(page, page.read_text(encoding="utf-8"))


checks.extend(Check(f"commands/{page.stem}", partial(commands, page), "quick") for page in PAGES)
