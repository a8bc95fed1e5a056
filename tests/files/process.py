"""The program as scripts use it: side by side, under a cap on memory, and in a directory with other files."""
import os
import resource
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from saltus_program import FULL, call_program, exit_status, expect, read_summary
from user_files import Run, drop, mesh_run


def contents(folder: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def side_by_side(folder: Path) -> None:
    (folder / "tmp").mkdir()
    os.environ["TMPDIR"] = str(folder / "tmp")
    with ThreadPoolExecutor(8) as pool:
        runs = list(pool.map(
            lambda n: call_program(folder, [*drop(), "Mesh/Subdivisions=2", f"Output/Directory=out{n}"]),
            range(400 if FULL else 16)))
    del os.environ["TMPDIR"]
    expect(all(done.returncode == 0 for done in runs), f"runs side by side: {[done.stderr for done in runs]}")
    expect(not any((folder / "tmp").iterdir()), "no temporary file stays")


def capped(folder: Path) -> None:
    call_program(folder, drop())
    variants = [["Solver/Multigrid=auto"], ["Solver/Multigrid=ml"], ["Solver/Krylov method=direct"]]
    for variant in variants[:3 if FULL else 2]:
        outcomes = set()
        for kind, least in ((resource.RLIMIT_DATA, 60), (resource.RLIMIT_AS, 700))[:2 if FULL else 1]:
            for megabytes in [*range(least, least + 500, 20 if FULL else 125), 8000]:
                before, limit = contents(folder / "output"), (megabytes << 20,) * 2
                words = [word for s in (*drop(), "Mesh/Subdivisions=250", *variant) for word in ("--set", s)]
                done = subprocess.run([os.environ["SALTUS"], "empty.prm", "--threads", "2", *words], cwd=folder,
                                      text=True,
                                      capture_output=True, timeout=300,
                                      preexec_fn=lambda: resource.setrlimit(kind, limit))
                outcomes.add(done.returncode)
                expect(done.returncode == 0 or (done.returncode == 2 and len(done.stderr.splitlines()) == 1 and
                       "coarser mesh" in done.stderr and contents(folder / "output") == before),
                       f"{variant} under {megabytes} MB of {kind}: status {done.returncode}, {done.stderr}")
        expect(outcomes == {0, 2}, f"{variant}: the caps span both outcomes")


def earlier_files(folder: Path) -> None:
    output = folder / "output"
    call_program(folder, [*drop(), "Study/Type=convergence", "Study/Cycles=3"], ranks=2)
    own = {"notes.txt": b"mine", "solution-7.vtu": (output / "solution-0.0.vtu").read_bytes(),
           "report.html": b"<p>edited"}
    for name, content in own.items():
        (output / name).write_bytes(content)
    killed = subprocess.run(["sh", "-c", 'ulimit -c 0; ulimit -f 8; exec "$SALTUS" empty.prm'], cwd=folder,
                            capture_output=True)
    expect(killed.returncode < 0 and any(output.glob(".*.partial")), "a killed run leaves a temporary file")
    call_program(folder, [*drop(), "Output/Report=false"])
    expect(contents(output).keys() == {*own, "summary.json", "parameters.prm", "solution.vtu"},
           str(contents(output).keys()))
    expect(own.items() <= contents(output).items(), "the user's files stay")
    call_program(folder, drop())
    call_program(folder, [*drop(), "Output/Report=false", "Output/Fields=none"])
    expect(not {"report.html", "solution.vtu"} & contents(output).keys(),
           "no earlier result stays beside a new summary")


def inputs_stay(folder: Path) -> None:
    output = folder / "output"
    call_program(folder, drop())
    done = call_program(folder, [], output / "parameters.prm")
    expect(done.stderr == "" and len(contents(output)) == 4, "a rerun")
    (output / "parameters.prm").write_text("# mine\nsubsection Mesh\nset File = solution.vtu\nend\n")
    before = contents(output)
    for _ in range(2):
        done = call_program(folder, drop(), output / "parameters.prm")
        expect(done.returncode == 0 and all(contents(output)[name] == before[name] for name in
                                            ("parameters.prm", "solution.vtu")), f"the inputs stay: {done.stderr}")
        expect({"parameters.new.prm", "solution.new.vtu"} <= set(read_summary(folder)["files"]),
               "the output has other names")
    (output / "report.html").write_text("1")
    done = call_program(folder, ["Mesh/Subdivisions=1", "Problem/Coefficient file=output/report.html"])
    expect(done.returncode == 2 and "replace an input" in done.stderr, done.stderr)


for test in (side_by_side, capped, earlier_files, inputs_stay):
    with tempfile.TemporaryDirectory() as directory:
        test(Path(directory))

NAMED = "*Node\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*Element,type=CPS4\n1,1,2,3,4\n*Surface,name=a\x1b[2J\x9b\x07\n1,S1\n"
for conditions in (drop(), ["Boundary b/Value=1"]):
    run = Run("a name", {"a.inp": NAMED}, "Mesh/File=a.inp", *conditions, own_process=True)
    text = run.done.stdout + run.done.stderr
    run.check("a?[2J??" in text and "\x1b" not in text, "no control character reaches the terminal")

Run("an empty file", {}).warns("nothing drives a flow")
Run("equal values", {}, "Boundary xmin/Value=2", "Boundary xmax/Value=1+1").warns("nothing drives a flow")
Run("a drop", {}, *drop(), "Mesh/Diagonal=falling", "Mesh/Grading ratio=0.2").quiet()
mesh_run("a corner", "a.inp", NAMED, "Mesh/Upper corner=2,2").warns("Mesh/Upper corner has no effect")
for entry in ("Mesh/Grading ratio=0.1", "Mesh/Coefficient array=k", "Study/Axes=x",
              "Method/Weak Galerkin/Penalty factor=2"):
    Run(entry, {}, *drop(), entry).warns(entry.split("=")[0] + " has no effect")
sys.exit(exit_status())
