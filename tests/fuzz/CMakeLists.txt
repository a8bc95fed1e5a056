# libFuzzer targets for saltus's own parsers, which need no deal.II. This is a
# project of its own, for clang; ./run beside it builds and runs them.
cmake_minimum_required(VERSION 3.18)
project(saltus_fuzz CXX)

set(root ${PROJECT_SOURCE_DIR}/../..)
set(CMAKE_CXX_STANDARD 17)
add_compile_options(-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS
  -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)
set(SALTUS_WITH_TIFF ON)
configure_file(${root}/cmake/config.h.in include/saltus/base/config.h)
include_directories(${root}/include ${root}/source ${PROJECT_BINARY_DIR}/include)

# The sources of these names, wherever they lie in a folder of source/.
function(find_sources result folder)
  list(TRANSFORM ARGN REPLACE "(.+)" "${root}/source/${folder}/\\1.cc")
  file(GLOB_RECURSE found ${ARGN})
  set(${result} ${found} PARENT_SCOPE)
endfunction()

find_sources(formula formula *)
add_library(formulas STATIC ${formula} ${root}/source/base/text.cc formula.cc)
target_link_libraries(formulas PUBLIC fmt)

find_sources(base base checksum files graph output_files parameter_file parameters)
find_sources(mesh mesh box box_tree conformity contacts corner_point corner_point_mesh curved_element
  curved_shape grid_cut grid_depths grid_wall group_index image mesh_data omissions orientation solids topology)
find_sources(io io *)
list(FILTER io EXCLUDE REGEX "/(child_process|grid_in|image_file|mesh_file|netcdf_file|vtu)\\.cc$")
add_library(parsers STATIC ${base} ${mesh} ${io} fuzz.cc one_thread.cc)
set_target_properties(formulas parsers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 30)
find_package(Eigen3 REQUIRED NO_MODULE)
target_link_libraries(parsers PUBLIC formulas Eigen3::Eigen crypto icuuc pugixml z lz4 lzma tiff)

foreach(parser gmsh vtk deck egrid coefficients parameters abaqus nastran unv ucd tecplot exodus
    npy raw vti tiff formula)
  add_executable(fuzz_${parser} main.cc)
  target_compile_definitions(fuzz_${parser} PRIVATE FUZZ_TARGET=fuzz_${parser})
  target_link_libraries(fuzz_${parser} $<IF:$<STREQUAL:${parser},formula>,formulas,parsers>)
endforeach()
