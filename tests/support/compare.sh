#!/usr/bin/env bash
# Passes if the command succeeds, and prints just what the file holds.
#
#   compare.sh FILE COMMAND...
set -uo pipefail
"${@:2}" 2>&1 | tee output | diff --unified "$1" -
