saltus_pick_up_tests()

# The programs of doc/library.md.
function(saltus_add_program_test name program)
  add_test(NAME library/${name}
    COMMAND Python3::Interpreter ${PROJECT_SOURCE_DIR}/tests/doc/check_step.py
      ${PROJECT_SOURCE_DIR}/doc/library/${program}.ini ${ARGN}
      $<TARGET_FILE:library_${program}>)
  set_tests_properties(library/${name} PROPERTIES ENVIRONMENT "${mpi_environment}")
endfunction()

foreach(source doc/library/adaptive doc/library/nonlinear doc/library/own_method
    tests/library/programs/without_mpi tests/performance/reuse)
  get_filename_component(program ${source} NAME)
  add_executable(library_${program} EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/${source}.cc)
  target_link_libraries(library_${program} PRIVATE saltus)
  saltus_set_up_test_program(library_${program})
endforeach()

if(Python3_FOUND)
  foreach(program adaptive nonlinear own_method)
    saltus_add_program_test(${program} ${program})
  endforeach()
  saltus_add_program_test(adaptive-distributed adaptive
    ${DEAL_II_MPIEXEC} ${DEAL_II_MPIEXEC_NUMPROC_FLAG} 3 ${DEAL_II_MPIEXEC_PREFLAGS})
  set_tests_properties(library/adaptive-distributed PROPERTIES RUN_SERIAL TRUE)
endif()
add_test(NAME library/without_mpi COMMAND library_without_mpi)
set_tests_properties(library/without_mpi PROPERTIES PASS_REGULAR_EXPRESSION MPI_InitFinalize)
saltus_add_script_test(library/includes includes.py)
