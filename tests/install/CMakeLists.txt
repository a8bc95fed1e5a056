list(APPEND test_environment CMAKE=${CMAKE_COMMAND} CPACK=${CMAKE_CPACK_COMMAND}
  CXX=${CMAKE_CXX_COMPILER} DEAL_II_DIR=${DEAL_II_PATH})
foreach(name install fetch_content requirements)
  saltus_add_test(${name} ${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh ${PROJECT_BINARY_DIR})
endforeach()
