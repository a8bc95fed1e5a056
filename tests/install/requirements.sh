#!/usr/bin/env bash
# CMake names what a deal.II lacks, and the cure. Each deal.II here is a mock.
set -euo pipefail
# shellcheck source=tests/install/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# Arguments: the version, the features, a further line, and the words expected.
expect_refusal() {
  local mock feature
  mock=$(mktemp -d -p "$work")
  {
    echo "set(DEAL_II_VERSION $1)"
    for feature in $2; do echo "set(DEAL_II_WITH_$feature ON)"; done
    echo "$3"
  } >"$mock/deal.IIConfig.cmake"
  ! DEAL_II_DIR=$mock "$cmake" -S "$root" -B "$mock/build" >"$work/log" 2>&1 ||
    fail "deal.II $1 with $2 is accepted"
  tr -s ' \n' ' ' <"$work/log" | grep -q -e "$4.*libdeal.ii-dev" ||
    fail "no '$4' in: $(cat "$work/log")"
}

all="MPI TRILINOS P4EST LAPACK"
expect_refusal 9.3.2 "$all" "" "9.3.2 .*is too old"
expect_refusal 9.5.1 "TRILINOS LAPACK" "" "lacks MPI, P4EST.*-DDEAL_II_WITH_MPI=ON -DDEAL_II_WITH_P4EST=ON"
expect_refusal 9.8.0 "$all" "set(DEAL_II_TRILINOS_WITH_EPETRA OFF)" "lacks EPETRA.*Trilinos 16"
echo "ok: the requirements"
