set(doc ${PROJECT_SOURCE_DIR}/doc)

add_dependencies(test_programs tutorial)
foreach(step ${SALTUS_TUTORIAL_STEPS})
  # A step runs under MPI if its file has a line "ranks = N".
  set(expected ${doc}/tutorial/${step}/expected.ini)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${expected})
  file(STRINGS ${expected} ranks REGEX "^ranks *=")
  set(launcher "")
  if(ranks MATCHES "[0-9]+")
    set(launcher ${mpirun} ${CMAKE_MATCH_0})
  endif()
  saltus_add_script_test(tutorial/${step} check_step.py ${expected} ${launcher} $<TARGET_FILE:${step}>)
endforeach()

saltus_add_script_test(doc/parameters ../../doc/parameters.py --check $<TARGET_FILE:saltus_program>)
foreach(name examples parameter_files small_examples)
  saltus_add_script_test(doc/${name} ${name}.py)
endforeach()
saltus_move_to_full_tier(doc/small_examples)

if(DOXYGEN_EXECUTABLE)
  saltus_add_test(doc/doxygen ${DOXYGEN_EXECUTABLE} ${PROJECT_BINARY_DIR}/doc/doxygen/Doxyfile)
endif()
