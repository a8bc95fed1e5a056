#!/usr/bin/env bash
# Builds and runs a copy of step-1 in a project that fetches saltus from the
# last commit of this checkout. That builds the whole library again, so ctest
# runs this only when SALTUS_FULL_TESTS is set.
set -euo pipefail
if [[ ${1:-} == --only-in-full-tests && ! -v SALTUS_FULL_TESTS ]]; then
  echo "Skipped: set SALTUS_FULL_TESTS=1, or run ${BASH_SOURCE[0]}"
  exit 77
fi
# shellcheck source=tests/install/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$work"

cp -r "$root/tests/install/fetch_content" project
cp "$root/doc/tutorial/step-1/step-1.cc" project
quietly "$cmake" -S project -B build \
  -DURL="file://$root" -DCOMMIT="$(git -C "$root" rev-parse HEAD)"
quietly "$cmake" --build build --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-2}"
check_step step-1 "$PWD/build/step-1"

quietly "$cmake" --install build --prefix "$work/prefix"
[[ ! -e $work/prefix ]] || fail "saltus adds to the project's installation"
echo "ok: FetchContent"
