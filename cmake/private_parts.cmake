# Two files use parts of other libraries that these do not promise to keep.
# Each is switched on only for the versions whose parts are known.

option(SALTUS_USE_PRIVATE_PARTS
  "Use private parts of Epetra and hypre in their known versions" ON)

function(saltus_check_private_parts result library version first beyond otherwise)
  if(SALTUS_USE_PRIVATE_PARTS AND version VERSION_GREATER_EQUAL first AND
      version VERSION_LESS beyond)
    set(${result} ON PARENT_SCOPE)
  elseif(SALTUS_USE_PRIVATE_PARTS)
    message(WARNING "saltus knows ${library} from ${first} to below ${beyond}, "
      "and found '${version}'. So ${otherwise}.")
  endif()
endfunction()

function(saltus_read_version result header line_pattern)
  set(line "")
  if(EXISTS ${header})
    file(STRINGS ${header} line REGEX "${line_pattern}")
  endif()
  string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${line}")
  set(${result} "${version}" PARENT_SCOPE)
endfunction()

# source/solvers/epetra_matrix.cc
saltus_check_private_parts(SALTUS_WITH_EPETRA_ARRAYS
  Trilinos "${DEAL_II_TRILINOS_VERSION}" 12.14 17 "matrices are copied row by row")

# source/solvers/hypre_cycle.cc. hypre comes with deal.II's PETSc.
option(SALTUS_USE_HYPRE "Offer BoomerAMG where deal.II has PETSc" ON)
if(SALTUS_USE_HYPRE AND DEAL_II_WITH_PETSC)
  find_path(HYPRE_INCLUDE_DIR HYPRE_parcsr_ls.h
    HINTS ${DEAL_II_INCLUDE_DIRS} PATH_SUFFIXES hypre)
  find_library(HYPRE_LIBRARY HYPRE HINTS ${HYPRE_INCLUDE_DIR}/../lib)
  if(HYPRE_INCLUDE_DIR AND HYPRE_LIBRARY)
    saltus_read_version(version ${HYPRE_INCLUDE_DIR}/HYPRE_config.h "HYPRE_RELEASE_VERSION")
    saltus_check_private_parts(SALTUS_WITH_HYPRE hypre "${version}" 2.26 3.2
      "multigrid is Trilinos ML")
  endif()
endif()
if(SALTUS_WITH_HYPRE)
  add_library(saltus_hypre INTERFACE IMPORTED)
  target_include_directories(saltus_hypre INTERFACE ${HYPRE_INCLUDE_DIR})
  target_link_libraries(saltus_hypre INTERFACE ${HYPRE_LIBRARY})
  list(APPEND SALTUS_PRIVATE_LIBRARIES saltus_hypre)
endif()
