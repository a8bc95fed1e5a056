#!/usr/bin/env bash
# Installs a finished build, and unpacks its Debian package. From each, it runs
# an example, and builds and runs a copy of step-0.
#
#   tests/install/install.sh BUILD_DIRECTORY
set -euo pipefail
build=$(cd "${1:?Give the build directory.}" && pwd)
# shellcheck source=tests/install/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$work"

# Debug information names the sources by design, so binaries are exempt there.
grep_options=()
grep -qx 'CMAKE_BUILD_TYPE:.*=Debug' "$build/CMakeCache.txt" && grep_options=(-I)

refuse_references() {
  local start='(-[IL]|(?<![\w./}-]))' folders="(\Q$root\E|\Q$build\E|\Q$work\E/first)"
  if LC_ALL=C grep -rlP "${grep_options[@]}" -e "$start$folders(?![\w.-])" "$@" ||
    find "$@" -type l -lname '/*' | grep .; then
    fail "these files refer to the checkout, the build tree or a former prefix"
  fi
}

expect_library_from() {
  local library
  library=$(ldd "$2" | sed -n 's/^\slibsaltus.* => \(.*\) (0x.*/\1/p')
  [[ -n $library && $(realpath "$library") == "$(realpath "$1")"/* ]] ||
    fail "$2 loads the library ${library:-from nowhere}"
}

check_manual() {
  local prefix=$1 option page
  [[ -f $prefix/share/saltus/doc/parameters.md ]] || fail "the manual is missing"
  page=$(LC_ALL=C MANWIDTH=200 man --warnings -l "$prefix/share/man/man1/saltus.1" 2>warnings)
  ! grep 'troff:' warnings || fail "the man page is malformed"
  for option in $("$prefix/bin/saltus" --help | grep -oE -- '--[a-z-]+'); do
    [[ $page == *"$option"* ]] || fail "the man page lacks $option"
  done
}

check_example() {
  local prefix=$1
  quietly "$prefix/bin/saltus" "$prefix/share/saltus/prm/examples/aquifer.prm"
  python3 - <<'PYTHON' || fail "the water that enters the aquifer does not leave it"
import json
flux = json.load(open("output/summary.json"))["cycles"][-1]["boundary_flux"]
assert flux["river"] > 0 and abs(flux["lake"] + flux["surface"] + flux["river"]) < 1e-8 * flux["river"], flux
PYTHON
}

# Further arguments go to the configuration of step-0.
check_installation() (
  local prefix=$1
  shift
  cd "$(mktemp -d -p "$work")"
  refuse_references "$prefix"
  expect_library_from "$prefix" "$prefix/bin/saltus"
  check_example "$prefix"
  check_manual "$prefix"

  cp -r "$prefix/share/saltus/doc/tutorial/step-0" .
  quietly "$cmake" -S step-0 -B build -DCMAKE_PREFIX_PATH="$prefix" "$@"
  quietly "$cmake" --build build
  refuse_references build
  expect_library_from "$prefix" build/step-0
  check_step step-0 "$PWD/build/step-0"
)

# deal.II may be built without PETSc.
! grep -rniE '#\s*include.*(petsc|slepc)' --include='*.h' --include='*.cc' \
  "$root/include" "$root/source" "$root/doc" || fail "a source includes PETSc"

quietly "$cmake" --install "$build" --prefix "$work/first"
mv "$work/first" "$work/moved prefix"
check_installation "$work/moved prefix"
echo "ok: the installation"

# A deal.II that dpkg does not know cannot be a dependency of a package.
dealii=${DEAL_II_DIR:-/usr}
if [[ $dealii != /usr ]] || ! command -v dpkg-shlibdeps >/dev/null; then
  echo "skipped: the Debian package needs dpkg-dev and Debian's deal.II"
  exit 0
fi
quietly "${CPACK:-cpack}" --config "$build/CPackConfig.cmake" -B package
depends=$(dpkg-deb --field package/saltus_*.deb Depends)
for pattern in 'libdeal\.ii-[0-9]' 'libdeal\.ii-dev' libpugixml openmpi-bin; do
  [[ $depends =~ $pattern ]] || fail "no dependency matches $pattern: $depends"
done
dpkg-deb --extract package/saltus_*.deb unpacked
# A project in Debug mode must get the deal.II that saltus was linked to.
check_installation "$work/unpacked/usr" -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=
echo "ok: the Debian package"
