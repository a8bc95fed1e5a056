# The Debian packages that saltus needs, and what the scripts that build it share.
# shellcheck shell=bash

build_packages=(g++ make cmake ccache libdeal.ii-dev libhypre-dev libmetis-dev
  libeigen3-dev nlohmann-json3-dev libcli11-dev libicu-dev libssl-dev libpugixml-dev zlib1g-dev
  libfmt-dev liblz4-dev liblzma-dev libnetcdf-dev libisal-dev libtiff-dev openmpi-bin)
test_packages=(chromium doxygen dpkg-dev file git gmsh libopm-simulators-bin man-db python3
  python3-meshio python3-netcdf4 python3-opm-common python3-scipy python3-tifffile)

install_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    if [[ ! -x ${build:-build}/saltus ]]; then
      cat >&2 <<TEXT
This is not a Debian system, so nothing is installed. saltus needs:
  a C++17 compiler, make, CMake 3.18, deal.II 9.4 to 9.7 with MPI, Trilinos,
  p4est, METIS and LAPACK (set DEAL_II_DIR), Eigen 3.4, nlohmann-json,
  fmt 9, CLI11, ICU, OpenSSL, pugixml, zlib, LZ4 and liblzma; hypre, netCDF,
  libtiff 4.5 and ISA-L are optional; the tests need
  Python 3, git, Doxygen, gmsh, man and Chromium.
On Debian these are: $*
TEXT
    fi
    return
  fi

  install_missing "$@" || return
  # deal.II passes on the linker that it was built with, which its package does
  # not depend on: mold, from Debian 13 on.
  if [[ " $* " == *" libdeal.ii-dev "* && -z ${DEAL_II_DIR:-} ]]; then
    local linkers
    mapfile -t linkers < <(grep -rhoP -e '-fuse-ld=\K(mold|lld)' /usr/share/cmake/deal.II \
      /usr/lib/*/cmake/deal.II 2>/dev/null | sort -u)
    install_missing "${linkers[@]}"
  fi
}

install_missing() {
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
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive)
  # An installation that was interrupted must be finished first.
  if [[ -n $(dpkg --audit 2>/dev/null) || -n $(ls -A /var/lib/dpkg/updates) ]]; then
    "${apt[@]}" dpkg --configure -a >&2 || true
  fi
  apt+=(apt-get -q -y -o DPkg::Lock::Timeout=600)
  # One broken source of the user's need not keep Debian's packages away.
  "${apt[@]}" update -q >&2 || true
  [[ -z $(dpkg --audit 2>/dev/null) ]] || "${apt[@]}" install --fix-broken --no-remove >&2
  "${apt[@]}" install --no-install-recommends "${missing[@]}" \
    > >(grep --line-buffered -E '^(Need to get|Get:|Unpacking|Setting up|Err|dpkg)' >&2) || {
    echo "apt could not install these. saltus is tested on Debian 12 and 13; on" \
      "Ubuntu, deal.II is in the component universe. See doc/installing.md." >&2
    return 1
  }
}

# A compiler job on deal.II's headers takes up to 2 GB.
count_jobs() {
  local cores by_memory
  cores=$(getconf _NPROCESSORS_ONLN)
  by_memory=$(awk '/^MemAvailable/ { print int($2 / 2000000) }' /proc/meminfo 2>/dev/null || true)
  by_memory=${by_memory:-$cores}
  echo $((by_memory < 1 ? 1 : by_memory < cores ? by_memory : cores))
}
