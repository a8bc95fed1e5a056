"""A summary of the README's example holds the README's figures.  Usage: readme_figures.py SUMMARY"""
import json
import re
import sys
from pathlib import Path

readme = " ".join((Path(__file__).resolve().parents[2] / "README.md").read_text(encoding="utf-8").split())
low, high = map(float, re.findall(r"along x lies between (\S+) and (\S+) mD", readme)[0])
k = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))["effective_coefficient"]["x"]
# The README rounds outward, to two decimals.
if not (0 <= k["lower"] - low < 0.01 and 0 <= high - k["upper"] < 0.01):
    sys.exit(f"FAILED: the README says {low} to {high}, and the example gives {k}")
print("ok: the README's figures")
