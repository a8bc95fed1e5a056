#!/usr/bin/env bash
# Configures a project that fetches saltus from the last commit of this checkout.
# The full tier also builds and runs its copy of step-1. That builds the library
# again, so it is also the test of the paths that use no private part of another
# library.
#
#   tests/install/fetch_content.sh [BUILD_DIRECTORY]
set -euo pipefail
build=$(cd "${1:-$(dirname "${BASH_SOURCE[0]}")/../../build}" && pwd)
# shellcheck source=tests/install/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$work"
if ! git -C "$root" rev-parse HEAD >/dev/null 2>&1; then
  echo "Skipped: this copy is not a git repository."
  exit 77
fi

cp -r "$root/tests/install/fetch_content" project
cp "$root/doc/tutorial/step-1/step-1.cc" project
quietly "$cmake" -S project -B build -DSALTUS_USE_PRIVATE_PARTS=OFF \
  -DURL="file://$root" -DCOMMIT="$(git -C "$root" rev-parse HEAD)"
if [[ ! -v SALTUS_FULL_TESTS ]]; then
  echo "ok: FetchContent configures"
  exit 0
fi

quietly "$cmake" --build build --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-2}"
check_step step-1 "$PWD/build/step-1"

quietly "$cmake" --install build --prefix "$work/prefix"
[[ ! -e $work/prefix ]] || fail "saltus adds to the project's installation"
echo "ok: FetchContent"

PYTHONPATH=$root/tests/support python3 -B "$root/tests/install/public_paths.py" \
  "$build/saltus" "$PWD/build/_deps/saltus-build/saltus"
echo "ok: the public paths"
