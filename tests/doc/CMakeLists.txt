set(doc ${PROJECT_SOURCE_DIR}/doc)

add_dependencies(test_programs tutorial)
add_test(NAME tutorial/build
  COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target tutorial)
set_tests_properties(tutorial/build PROPERTIES
  FIXTURES_SETUP tutorial RUN_SERIAL TRUE)

foreach(step ${SALTUS_TUTORIAL_STEPS})
  # A step runs under MPI if its file has a line "ranks = N".
  set(expected ${doc}/tutorial/${step}/expected.ini)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${expected})
  file(STRINGS ${expected} ranks REGEX "^ranks *=")
  string(REGEX MATCH "[0-9]+" ranks "${ranks}")
  set(launcher "")
  set(serial FALSE)
  if(ranks)
    set(launcher ${DEAL_II_MPIEXEC} ${DEAL_II_MPIEXEC_NUMPROC_FLAG} ${ranks}
      ${DEAL_II_MPIEXEC_PREFLAGS})
    set(serial TRUE)
  endif()
  add_test(NAME tutorial/${step}
    COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/check_step.py
      ${expected} ${launcher} $<TARGET_FILE:${step}>)
  set_tests_properties(tutorial/${step} PROPERTIES
    FIXTURES_REQUIRED tutorial RUN_SERIAL ${serial}
    ENVIRONMENT "${mpi_environment}")
endforeach()

add_test(NAME doc/parameters
  COMMAND Python3::Interpreter ${doc}/parameters.py --check
    $<TARGET_FILE:saltus_program>)

saltus_add_script_test(doc/parameter_files parameter_files.py)
saltus_add_script_test(doc/small_examples small_examples.py)
set_tests_properties(doc/small_examples PROPERTIES RUN_SERIAL TRUE)
saltus_add_script_test(doc/figures figures.py)
# With SALTUS_FULL_TESTS=1 it repeats the benchmarks.
set_tests_properties(doc/figures PROPERTIES TIMEOUT 7200)
saltus_add_script_test(doc/manual manual.py)
set_tests_properties(doc/manual PROPERTIES RUN_SERIAL TRUE)

if(DOXYGEN_EXECUTABLE)
  add_test(NAME doc/doxygen
    COMMAND ${DOXYGEN_EXECUTABLE} ${PROJECT_BINARY_DIR}/doc/doxygen/Doxyfile)
endif()
