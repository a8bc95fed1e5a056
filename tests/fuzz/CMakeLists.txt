# libFuzzer targets for saltus's own parsers, which need no deal.II. This is a
# project of its own, for clang; ./run beside it builds and runs them.
cmake_minimum_required(VERSION 3.18)
project(saltus_fuzz CXX)

set(root ${PROJECT_SOURCE_DIR}/../..)
set(CMAKE_CXX_STANDARD 17)
add_compile_options(-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS
  -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)

set(base expression files graph parameter_file parameters text)
set(mesh box conformity mesh_data orientation topology)
set(io binary coefficient_file deck element_list gmsh grdecl number_table
  numpy_array polygon scanner vtk vtk_legacy vtk_xml)
foreach(part base mesh io)
  list(TRANSFORM ${part} REPLACE "(.+)" "${root}/source/${part}/\\1.cc")
endforeach()
add_library(parsers STATIC ${base} ${mesh} ${io} fuzz.cc)
target_include_directories(parsers PUBLIC ${root}/include)
target_link_libraries(parsers PUBLIC z muparser)

foreach(parser gmsh vtk deck coefficients parameters)
  add_executable(fuzz_${parser} main.cc)
  target_compile_definitions(fuzz_${parser} PRIVATE FUZZ_TARGET=fuzz_${parser})
  target_link_libraries(fuzz_${parser} parsers)
endforeach()
