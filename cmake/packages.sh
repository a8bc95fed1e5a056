# The Debian packages that saltus needs, and a function that installs them.
# shellcheck shell=bash

build_packages=(g++ make cmake ccache libdeal.ii-dev libhypre-dev libmetis-dev
  libmuparser-dev libeigen3-dev nlohmann-json3-dev libcli11-dev zlib1g-dev
  libisal-dev openmpi-bin numdiff perl)
test_packages=(chromium doxygen dpkg-dev file git gmsh man-db python3)

install_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    if [[ ! -x ${build:-build}/saltus ]]; then
      cat >&2 <<TEXT
This is not a Debian system, so nothing is installed. saltus needs:
  a C++17 compiler, make, CMake 3.18, deal.II 9.4 with MPI, Trilinos, p4est,
  METIS and LAPACK (set DEAL_II_DIR), muparser, Eigen 3.4, nlohmann-json, CLI11
  and zlib; hypre and ISA-L are optional; the tests need numdiff, Perl, Python 3,
  git, Doxygen, gmsh, man and Chromium.
On Debian these are: $*
TEXT
    fi
    return
  fi

  local package missing=() as_root=()
  for package in "$@"; do
    # A deal.II of the user's own takes the place of Debian's.
    [[ $package == libdeal.ii-dev && -n ${DEAL_II_DIR:-} ]] && continue
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  [[ ${#missing[@]} -eq 0 ]] && return

  if [[ $(id -u) -ne 0 ]]; then
    if ! command -v sudo >/dev/null; then
      echo "As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing Debian packages${as_root:+ through sudo}: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}
