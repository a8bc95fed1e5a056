# Builds the test programs, as the target test_programs.

add_custom_target(test_programs)

add_library(saltus_testing STATIC EXCLUDE_FROM_ALL
  support/main.cc support/server.cc support/testing.cc)
target_include_directories(saltus_testing PUBLIC support)
target_link_libraries(saltus_testing PUBLIC saltus saltus_private nlohmann_json::nlohmann_json)
target_compile_definitions(saltus_testing PRIVATE
  PROJECT_DIR="${PROJECT_SOURCE_DIR}" DATA_DIR="${SALTUS_DATA_DIR}"
  PROGRAM="$<TARGET_FILE:saltus_program>")
saltus_set_up_small_program(saltus_testing)

# The main() of saltus_testing is all that the scripts need.
file(CONFIGURE OUTPUT empty.cc CONTENT "")
add_executable(test_server EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/empty.cc)
target_link_libraries(test_server PRIVATE saltus_testing)
saltus_set_up_small_program(test_server)
add_dependencies(test_programs test_server)

# Makes the program test_FOLDER of the given files. They are compiled as one,
# since each would spend most of its time on the same templates.
function(saltus_add_test_program folder)
  add_executable(test_${folder} EXCLUDE_FROM_ALL ${ARGN})
  target_link_libraries(test_${folder} PRIVATE saltus_testing)
  saltus_set_up_small_program(test_${folder})
  target_precompile_headers(test_${folder} REUSE_FROM dealii_headers)
  set_target_properties(test_${folder} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # GCC takes an included source for a header.
  target_compile_options(test_${folder} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  add_dependencies(test_programs test_${folder})
endfunction()
