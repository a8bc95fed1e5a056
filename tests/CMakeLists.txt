# Each folder holds tests in deal.II's form: NAME.cc beside NAME.output. The
# output lists the cases that passed; the cases assert their own numbers, since
# the stock comparison accepts any difference below 1e-6.

set(SALTUS_DATA_DIR ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH
  "Real meshes and fields, which are not part of this repository")

add_library(saltus_testing STATIC EXCLUDE_FROM_ALL
  support/testing.cc support/main.cc)
target_include_directories(saltus_testing PUBLIC support)
target_link_libraries(saltus_testing PUBLIC saltus saltus_private nlohmann_json::nlohmann_json)
target_compile_definitions(saltus_testing PRIVATE
  PROJECT_DIR="${PROJECT_SOURCE_DIR}" DATA_DIR="${SALTUS_DATA_DIR}"
  PROGRAM="$<TARGET_FILE:saltus_program>")
saltus_set_up_compiler(saltus_testing)
target_compile_options(saltus_testing PRIVATE $<$<CONFIG:Release>:-O1>)
add_custom_target(test_programs)

# Holds the precompiled header of all tests.
file(CONFIGURE OUTPUT empty.cc CONTENT "")
add_library(saltus_test_header OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/empty.cc)
target_link_libraries(saltus_test_header PRIVATE saltus_testing)
target_precompile_headers(saltus_test_header PRIVATE ${PROJECT_SOURCE_DIR}/doc/tutorial/precompiled.h)

function(saltus_set_up_test_program target)
  saltus_set_up_compiler(${target})
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  if(NOT target STREQUAL saltus_test_header)
    target_precompile_headers(${target} REUSE_FROM saltus_test_header)
    get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    add_dependencies(test_programs_${folder} ${target})
  endif()
endfunction()
saltus_set_up_test_program(saltus_test_header)

set(TEST_LIBRARIES saltus_testing)
set(TEST_TIME_LIMIT 1800)
# The project's flags take the place of those that deal.II was built with.
foreach(flags CXX_FLAGS CXX_FLAGS_DEBUG CXX_FLAGS_RELEASE WARNING_FLAGS)
  set(DEAL_II_${flags} "")
endforeach()
set(DEAL_II_MPIEXEC_PREFLAGS --oversubscribe)
# All ranks share one machine. Probing for networks takes a second in each run, and without one
# Open MPI 5 complains in the output.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader)

macro(saltus_pick_up_tests)
  deal_ii_pickup_tests()
  get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  add_custom_target(test_programs_${folder})
  add_dependencies(test_programs test_programs_${folder})
  get_property(targets DIRECTORY PROPERTY BUILDSYSTEM_TARGETS)
  list(FILTER targets INCLUDE REGEX "\\.(release|debug)$")
  foreach(target ${targets})
    saltus_set_up_test_program(${target})
  endforeach()
  # The harness adds an empty file to each test.
  foreach(target ${targets})
    get_target_property(guards ${target} SOURCES)
    list(FILTER guards INCLUDE REGEX "interrupt_guard")
    set_source_files_properties(${guards} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
  endforeach()
  get_property(tests DIRECTORY PROPERTY TESTS)
  set_tests_properties(${tests} PROPERTIES ENVIRONMENT "${mpi_environment}")
endmacro()

find_package(Python3 3.10 COMPONENTS Interpreter)
if(NOT Python3_FOUND)
  message(WARNING "Python is missing: the tests that are scripts are left out")
endif()

# A script that runs the program through support/saltus_program.py.
function(saltus_add_script_test name script)
  if(Python3_FOUND)
    add_test(NAME ${name}
      COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN})
    set(environment ${mpi_environment} MPIEXEC=${DEAL_II_MPIEXEC}
      SALTUS=$<TARGET_FILE:saltus_program> SALTUS_DATA=${SALTUS_DATA_DIR}
      PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/support)
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}")
  endif()
endfunction()

foreach(folder base fe mesh files solvers methods bounds trust geology upscaling engineering posing papers driver library mpi)
  add_subdirectory(${folder})
endforeach()
if(Python3_FOUND)
  add_subdirectory(doc)
endif()
if(SALTUS_INSTALL)
  add_subdirectory(install)
endif()

if(EXISTS ${SALTUS_DATA_DIR}/spe10)
  add_subdirectory(real_data)
else()
  add_test(NAME real_data COMMAND ${CMAKE_COMMAND} -E echo
    "Skipped: there are no data in ${SALTUS_DATA_DIR}")
  set_tests_properties(real_data PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped")
endif()
