# Registers tests with ctest.

# All ranks share one machine, on which other tests run too. So a rank that
# waits gives way. Probing for networks takes a second in each run, and without
# one Open MPI 5 complains in the output. Ranks that are stopped need no second
# of grace.
set(test_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_odls_base_sigkill_timeout=0
  OPENBLAS_NUM_THREADS=1
  MPIEXEC=${DEAL_II_MPIEXEC} SALTUS=$<TARGET_FILE:saltus_program>
  SALTUS_SERVER=$<TARGET_FILE:test_server> SALTUS_DATA=${SALTUS_DATA_DIR}
  PYTHONPATH=${CMAKE_CURRENT_LIST_DIR})
set(mpirun ${DEAL_II_MPIEXEC} --oversubscribe ${DEAL_II_MPIEXEC_NUMPROC_FLAG})

# ctest starts the tests with the highest cost first.
file(STRINGS ${PROJECT_SOURCE_DIR}/tests/costs.txt lines REGEX "^[^#]")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/costs.txt)
foreach(line ${lines})
  string(REGEX MATCH "([^ ]+) +([0-9]+)" match ${line})
  set(cost_of_${CMAKE_MATCH_1} ${CMAKE_MATCH_2})
endforeach()

# Adds a test of the quick tier, which runs in a directory of its own. The
# status 77 means that it was skipped.
function(saltus_add_test name)
  get_filename_component(directory ${name} NAME)
  set(directory ${CMAKE_CURRENT_BINARY_DIR}/${directory}.run)
  file(MAKE_DIRECTORY ${directory})
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY ${directory})
  set_tests_properties(${name} PROPERTIES LABELS quick SKIP_RETURN_CODE 77 TIMEOUT 1800
    ENVIRONMENT "${test_environment}")
  if(DEFINED cost_of_${name})
    set_tests_properties(${name} PROPERTIES COST ${cost_of_${name}})
  endif()
  if(DEAL_II_MPIEXEC IN_LIST ARGN)
    set_tests_properties(${name} PROPERTIES PROCESSORS 2)
  endif()
endfunction()

# Adds a script that runs saltus through saltus_program.py.
function(saltus_add_script_test name script)
  if(Python3_FOUND)
    saltus_add_test(${name} ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN})
  endif()
endfunction()

# Leaves these tests to the full tier.
function(saltus_move_to_full_tier)
  foreach(name ${ARGN})
    if(TEST ${name})
      set_tests_properties(${name} PROPERTIES LABELS full)
    endif()
  endforeach()
endfunction()

# Adds a test for each output file of this folder, and builds their program.
function(saltus_pick_up_tests)
  get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  file(GLOB outputs CONFIGURE_DEPENDS *.output)
  foreach(output ${outputs})
    get_filename_component(stem ${output} NAME_WE)
    get_filename_component(name ${output} NAME_WLE)
    set(launcher "")
    if(name MATCHES "mpirun=([0-9]+)")
      set(launcher ${mpirun} ${CMAKE_MATCH_1})
    endif()
    saltus_add_test(${folder}/${name} ${PROJECT_SOURCE_DIR}/tests/support/compare.sh ${output}
      ${launcher} $<TARGET_FILE:test_${folder}> ${stem})
    list(APPEND files ${stem}.cc)
  endforeach()
  list(REMOVE_DUPLICATES files)
  saltus_add_test_program(${folder} ${files})
endfunction()
