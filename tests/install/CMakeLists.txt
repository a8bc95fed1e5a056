set(tools "CMAKE=${CMAKE_COMMAND}" "CPACK=${CMAKE_CPACK_COMMAND}"
  "CXX=${CMAKE_CXX_COMPILER}" "DEAL_II_DIR=${DEAL_II_PATH}")

add_test(NAME install
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${PROJECT_BINARY_DIR})
add_test(NAME fetch_content
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/fetch_content.sh ${PROJECT_BINARY_DIR})
add_test(NAME requirements COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/requirements.sh)
set_tests_properties(install fetch_content requirements PROPERTIES
  ENVIRONMENT "${tools};${mpi_environment};MPIEXEC=${DEAL_II_MPIEXEC}"
  SKIP_RETURN_CODE 77 TIMEOUT 7200)
set_tests_properties(fetch_content PROPERTIES RUN_SERIAL TRUE)
