# Finds the libraries beside deal.II. Defines the list SALTUS_PRIVATE_LIBRARIES,
# which no public header depends on.

find_package(CLI11 REQUIRED)
# Asked for 3.4, the package of Eigen 5 would refuse.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen ${Eigen3_VERSION} is too old: saltus needs 3.4 or later.")
endif()
find_package(nlohmann_json 3 REQUIRED)
find_package(ZLIB REQUIRED)
find_library(MUPARSER_LIBRARY muparser REQUIRED)
set(SALTUS_PRIVATE_LIBRARIES
  Eigen3::Eigen nlohmann_json::nlohmann_json ZLIB::ZLIB ${MUPARSER_LIBRARY})

# ISA-L deflates VTU files several times as fast as zlib.
find_path(ISAL_INCLUDE_DIR isa-l/igzip_lib.h)
find_library(ISAL_LIBRARY isal)
if(ISAL_INCLUDE_DIR AND ISAL_LIBRARY)
  set(SALTUS_WITH_ISAL ON)
  add_library(saltus_isal INTERFACE IMPORTED)
  target_include_directories(saltus_isal INTERFACE ${ISAL_INCLUDE_DIR})
  target_link_libraries(saltus_isal INTERFACE ${ISAL_LIBRARY})
  list(APPEND SALTUS_PRIVATE_LIBRARIES saltus_isal)
endif()

# glibc's sin, cos, exp and log on vectors.
include(CheckLibraryExists)
check_library_exists(mvec _ZGVdN4v_sin "" SALTUS_WITH_LIBMVEC)
if(SALTUS_WITH_LIBMVEC)
  list(APPEND SALTUS_PRIVATE_LIBRARIES mvec)
endif()
