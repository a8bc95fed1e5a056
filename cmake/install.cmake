# The rules of cmake --install. No installed file holds the prefix, so an
# installation may be moved.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# Before version 1, a new minor version needs programs to be compiled again.
set_target_properties(saltus PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

file(RELATIVE_PATH program_to_library
  ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_property(TARGET saltus_program APPEND PROPERTY
  INSTALL_RPATH $ORIGIN/${program_to_library})
set_target_properties(saltus_program PROPERTIES EXPORT_NAME program)
# deal.II and its dependencies may lie outside the loader's search path.
set_target_properties(saltus saltus_program PROPERTIES
  INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS saltus saltus_program EXPORT saltusTargets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/saltus ${PROJECT_BINARY_DIR}/include/saltus
  TYPE INCLUDE FILES_MATCHING PATTERN *.h)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/saltus)
configure_file(cmake/saltusConfig.cmake.in package/saltusConfig.cmake @ONLY)
write_basic_package_version_file(package/saltusConfigVersion.cmake
  COMPATIBILITY SameMajorVersion)
install(EXPORT saltusTargets NAMESPACE saltus:: DESTINATION ${package_directory})
install(FILES
  cmake/dealii_target.cmake
  ${PROJECT_BINARY_DIR}/package/saltusConfig.cmake
  ${PROJECT_BINARY_DIR}/package/saltusConfigVersion.cmake
  DESTINATION ${package_directory})

# The manual and the examples lie as in the checkout, so that the links between
# them hold.
set(data_directory ${CMAKE_INSTALL_DATADIR}/saltus)
install(FILES README.md CHANGELOG.md CITATION.cff LICENSE
  DESTINATION ${data_directory})
install(DIRECTORY prm doc DESTINATION ${data_directory}
  REGEX "/(__pycache__|build|output)$" EXCLUDE
  REGEX "/doc/(doxygen|saltus\\.1\\.in)$" EXCLUDE
  REGEX "/doc/tutorial/(CMakeLists\\.txt|precompiled\\.h)$" EXCLUDE)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/saltus
  RENAME copyright)

configure_file(doc/saltus.1.in package/saltus.1 @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/package/saltus.1
  DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
