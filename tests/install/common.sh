# What the tests of this folder share. Each works in a temporary directory,
# as a user would, and removes it at the end.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cmake=${CMAKE:-cmake}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# Shows a command's output only if it fails.
quietly() {
  "$@" >"$work/log" 2>&1 || {
    cat "$work/log" >&2
    fail "$*"
  }
}

check_step() {
  quietly python3 "$root/tests/doc/check_step.py" \
    "$root/doc/tutorial/$1/expected.ini" "$2"
}
