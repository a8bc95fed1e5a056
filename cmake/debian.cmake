# The Debian package that cpack makes: all that cmake --install gives, in /usr.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The saltus maintainers" CACHE STRING
  "The Maintainer field of the Debian package")
set(CPACK_PACKAGE_DESCRIPTION
  "saltus solves -div(K grad u) = f in 2D and 3D, and gives a flux that balances
every cell. This package holds the program, the C++ library for deal.II with
its headers, the manual, the tutorial and the examples.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
  WORLD_READ WORLD_EXECUTE)
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)

# dpkg-shlibdeps adds the shared libraries. Open MPI needs its programs even for
# one rank, and the rest is needed to compile against saltus.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
  "openmpi-bin, libdeal.ii-dev (>= ${DEAL_II_VERSION}), g++, make, cmake (>= 3.18)")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gmsh, paraview")

include(CPack)
