# Finds the libraries. Defines the target saltus::dealii and the list
# SALTUS_PRIVATE_LIBRARIES, which no public header depends on.

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR
    "deal.II 9.4 or later was not found. On Debian, install libdeal.ii-dev "
    "(./run build does); elsewhere pass -DDEAL_II_DIR=/path/to/deal.II.")
endif()
foreach(feature MPI TRILINOS P4EST LAPACK)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "saltus needs a deal.II built with ${feature}.")
  endif()
endforeach()

# deal.II comes as a Debug and a Release library, or as one of the two.
if(NOT "RELEASE" IN_LIST DEAL_II_BUILD_TYPES OR
    (CMAKE_BUILD_TYPE STREQUAL "Debug" AND "DEBUG" IN_LIST DEAL_II_BUILD_TYPES))
  set(SALTUS_DEAL_II_BUILD_TYPE DEBUG)
else()
  set(SALTUS_DEAL_II_BUILD_TYPE RELEASE)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/dealii_target.cmake)
saltus_add_dealii_target(${SALTUS_DEAL_II_BUILD_TYPE})

find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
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

# hypre comes with deal.II's PETSc.
option(SALTUS_USE_HYPRE "Offer BoomerAMG where deal.II has PETSc" ON)
if(SALTUS_USE_HYPRE AND DEAL_II_WITH_PETSC)
  find_path(HYPRE_INCLUDE_DIR HYPRE_parcsr_ls.h
    HINTS ${DEAL_II_INCLUDE_DIRS} PATH_SUFFIXES hypre)
  find_library(HYPRE_LIBRARY HYPRE HINTS ${HYPRE_INCLUDE_DIR}/../lib)
  if(HYPRE_INCLUDE_DIR AND HYPRE_LIBRARY)
    set(SALTUS_WITH_HYPRE ON)
    add_library(saltus_hypre INTERFACE IMPORTED)
    target_include_directories(saltus_hypre INTERFACE ${HYPRE_INCLUDE_DIR})
    target_link_libraries(saltus_hypre INTERFACE ${HYPRE_LIBRARY})
    list(APPEND SALTUS_PRIVATE_LIBRARIES saltus_hypre)
  endif()
endif()
