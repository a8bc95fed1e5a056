"""Runs the commands of the README and the manual, and checks their figures. An example runs once for both.

Usage: examples.py [CHECK...]

Arguments pick checks by their names, as in `examples.py roof iterations/3`, or by their tier. The tier `benchmark`
holds the figures of the largest runs, and is a test of its own in the full tier.
"""
import sys

import example_figures  # noqa: F401
import figures  # noqa: F401
import manual  # noqa: F401
import paper_figures  # noqa: F401
import performance_figures  # noqa: F401
from quoted import checks
from saltus_program import FULL, exit_status, expect

wanted = sys.argv[1:] or ["quick", *(["full"] if FULL else [])]
for word in wanted:
    expect(any(check.is_called(word) for check in checks), f"there is no check {word}")
# The commands come first, since the figures are read from their runs.
for check in sorted(checks, key=lambda check: not check.is_called("commands")):
    if any(map(check.is_called, wanted)):
        print(check.name, flush=True)
        check.function()
sys.exit(exit_status())
