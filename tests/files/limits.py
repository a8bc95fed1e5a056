"""Input past a limit is refused under a cap of 1 GB. tests/performance/run readers measures the times."""
import resource
import sys

from large_inputs import growing, packed_vtu, past_limits
from saltus_program import exit_status
from user_files import Run, drop

inputs = past_limits()
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
for name, (files, settings) in inputs.items():
    run = Run(name, files, *settings, own_process=True).refuses("limit|far more|GB are available|too short")
    run.check("needs more memory" not in run.done.stderr, "the limit is met before the cap")
files, settings = packed_vtu("flag")
Run("a packed array that is not used", files, *settings, *drop()).flow(1)
for name, (files, settings) in growing(2000).items():
    run = Run(name, files, *settings)
    run.check(run.done.returncode == 0, "an input below the limits runs")
sys.exit(exit_status())
