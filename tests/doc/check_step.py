"""Run a step of the tutorial and check its numbers.  Usage: check_step.py EXPECTED.ini COMMAND...

Each section [LABEL] of the file is about the line "LABEL: NUMBER" of the output. It has a value with a relative
tolerance, or one of the bounds at_least and at_most. The section [run] is for CMake.
"""
import configparser
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping


def holds(number: float, rule: Mapping[str, str]) -> bool:
    if set(rule) == {"value", "tolerance"}:
        value = float(rule["value"])
        return abs(number - value) <= float(rule["tolerance"]) * abs(value)
    if set(rule) == {"at_least"}:
        return number >= float(rule["at_least"])
    if set(rule) == {"at_most"}:
        return number <= float(rule["at_most"])
    raise ValueError(f"these keys make no check: {', '.join(rule)}")


def main() -> int:
    expected = configparser.ConfigParser()
    with open(sys.argv[1], encoding="utf-8") as file:
        expected.read_file(file)
    expected.remove_section("run")
    if not expected.sections():
        sys.exit(f"{sys.argv[1]} checks nothing.")

    with tempfile.TemporaryDirectory() as folder:
        result = subprocess.run(sys.argv[2:], cwd=folder, stdout=subprocess.PIPE, text=True)
    print(result.stdout)
    if result.returncode != 0:
        sys.exit(f"The step ended with status {result.returncode}.")

    verdicts = []
    for label in expected.sections():
        line = re.search(rf"^{re.escape(label)}: +(\S+)$", result.stdout, re.MULTILINE)
        number = float(line[1]) if line else math.nan
        verdicts.append(holds(number, expected[label]))
        rule = ", ".join(f"{key} {text}" for key, text in expected[label].items())
        print(f"{'ok' if verdicts[-1] else 'FAILED'}: {label} is {number if line else 'not printed'} ({rule})")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
