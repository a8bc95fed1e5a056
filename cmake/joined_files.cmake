# Compiles each folder of source/ as one file. A file on its own spends most of
# its time on templates of deal.II, Eigen and the standard library, which its
# neighbours instantiate again.

option(SALTUS_JOIN_FILES "Compile each folder of source/ as one file" ON)
if(NOT SALTUS_JOIN_FILES)
  return()
endif()

# Their declarations and macros must not reach other files.
set(alone formula/point_formula solvers/hypre_cycle solvers/incomplete solvers/ml_cycle
  fe/triangle_orientations)

foreach(source ${sources})
  file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR}/source ${source})
  string(REGEX REPLACE "\\.cc$" "" name ${name})
  if(NOT name IN_LIST alone)
    string(REGEX MATCH "^(models/accuracy|[^/]*)" folder ${name})
    string(REPLACE "/" "_" folder ${folder})
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endif()
endforeach()
set_target_properties(saltus PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

# GCC takes an included source for a header.
target_compile_options(saltus PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
