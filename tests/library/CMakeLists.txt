saltus_pick_up_tests()
saltus_add_script_test(library/includes includes.py)

add_custom_target(library_programs)
add_dependencies(test_programs library_programs)
foreach(source doc/library/adaptive doc/library/nonlinear doc/library/own_method
    tests/library/programs/without_mpi tests/performance/reuse)
  get_filename_component(program ${source} NAME)
  add_executable(library_${program} EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/${source}.cc)
  target_link_libraries(library_${program} PRIVATE saltus)
  saltus_set_up_small_program(library_${program})
  target_precompile_headers(library_${program} REUSE_FROM dealii_headers)
  add_dependencies(library_programs library_${program})
endforeach()

# The programs of doc/library.md.
function(saltus_add_program_test name program)
  saltus_add_script_test(library/${name} ../doc/check_step.py
    ${PROJECT_SOURCE_DIR}/doc/library/${program}.ini ${ARGN} $<TARGET_FILE:library_${program}>)
endfunction()
foreach(program adaptive nonlinear own_method)
  saltus_add_program_test(${program} ${program})
endforeach()
saltus_add_program_test(adaptive-distributed adaptive ${mpirun} 3)

saltus_add_test(library/without_mpi library_without_mpi)
set_tests_properties(library/without_mpi PROPERTIES PASS_REGULAR_EXPRESSION MPI_InitFinalize)
