# Finds deal.II, checks that it has what saltus needs, and defines the target
# saltus::dealii.

set(cure "On Debian, install libdeal.ii-dev (./run build does). For another "
  "deal.II, pass -DDEAL_II_DIR=/path/to/deal.II to a new build directory.")

find_package(deal.II QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II was not found. " ${cure})
endif()
set(found "deal.II ${DEAL_II_VERSION} in ${DEAL_II_PATH}")
if(DEAL_II_VERSION VERSION_LESS 9.4)
  message(FATAL_ERROR "${found} is too old: saltus needs 9.4 to 9.7. " ${cure})
elseif(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.8)
  message(WARNING "${found} is not tested: saltus supports 9.4 to 9.7.")
endif()

set(missing "")
foreach(feature MPI TRILINOS P4EST LAPACK)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing ${feature})
  endif()
endforeach()
if(missing)
  list(JOIN missing ", " names)
  list(JOIN missing "=ON -DDEAL_II_WITH_" options)
  message(FATAL_ERROR "${found} lacks ${names}. Configure deal.II with "
    "-DDEAL_II_WITH_${options}=ON, and build it again. " ${cure})
endif()

# Up to 9.7 deal.II itself needs these packages of Trilinos.
if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.8)
  foreach(package EPETRA ML)
    if(DEFINED DEAL_II_TRILINOS_WITH_${package} AND NOT DEAL_II_TRILINOS_WITH_${package})
      message(FATAL_ERROR "The Trilinos ${DEAL_II_TRILINOS_VERSION} of ${found} "
        "lacks ${package}. Build deal.II on Trilinos 16 or older, with Epetra, "
        "ML, Amesos and Ifpack; Trilinos 17 has none of them. " ${cure})
    endif()
  endforeach()
endif()

# deal.II comes as a Debug and a Release library, or as one of the two.
if(NOT "RELEASE" IN_LIST DEAL_II_BUILD_TYPES OR
    (CMAKE_BUILD_TYPE STREQUAL "Debug" AND "DEBUG" IN_LIST DEAL_II_BUILD_TYPES))
  set(SALTUS_DEAL_II_BUILD_TYPE DEBUG)
else()
  set(SALTUS_DEAL_II_BUILD_TYPE RELEASE)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/dealii_target.cmake)
saltus_add_dealii_target(${SALTUS_DEAL_II_BUILD_TYPE})
