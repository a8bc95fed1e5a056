cmake_minimum_required(VERSION 3.18)

# Inside another project, saltus adds its library and its program, and leaves
# that project's settings alone.
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${CMAKE_CURRENT_SOURCE_DIR}"
  saltus_is_top_level)

if(saltus_is_top_level)
  # deal.II comes in these two build types only.
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
  endif()
  if(NOT CMAKE_BUILD_TYPE MATCHES "^(Debug|Release)$")
    message(FATAL_ERROR "CMAKE_BUILD_TYPE must be Debug or Release.")
  endif()
endif()

project(saltus VERSION 0.2.0 LANGUAGES C CXX
  DESCRIPTION "Solver for diffusion with rough, anisotropic coefficients")

option(SALTUS_WERROR "Treat compiler warnings as errors" OFF)
option(SALTUS_TESTS "Set up the ctest suite" ON)
option(SALTUS_INSTALL "Generate the rules of cmake --install"
  ${saltus_is_top_level})

include(cmake/dealii.cmake)
include(cmake/dependencies.cmake)
include(cmake/private_parts.cmake)
include(cmake/compiler.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
file(GLOB program_sources source/program/*.cc)
list(REMOVE_ITEM sources ${program_sources})

configure_file(cmake/config.h.in include/saltus/base/config.h)

# The private headers, which the program and the tests include too.
add_library(saltus_private INTERFACE)
target_include_directories(saltus_private INTERFACE ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(saltus_private INTERFACE fmt::fmt)

add_library(saltus SHARED ${sources})
add_library(saltus::saltus ALIAS saltus)
target_include_directories(saltus PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
target_link_libraries(saltus
  PUBLIC saltus::dealii
  PRIVATE $<BUILD_INTERFACE:saltus_private> ${SALTUS_PRIVATE_LIBRARIES})
target_precompile_headers(saltus PRIVATE source/base/precompiled.h)
# Its specialisation must come before any use.
set_source_files_properties(source/fe/triangle_orientations.cc
  PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
saltus_set_up_compiler(saltus)
include(cmake/joined_files.cmake)

add_executable(saltus_program ${program_sources})
set_target_properties(saltus_program PROPERTIES OUTPUT_NAME saltus)
target_link_libraries(saltus_program PRIVATE saltus saltus_private CLI11::CLI11 ${CMAKE_DL_LIBS})
saltus_set_up_compiler(saltus_program)

if(SALTUS_INSTALL)
  include(cmake/install.cmake)
endif()
if(NOT saltus_is_top_level)
  return()
endif()

if(SALTUS_INSTALL)
  include(cmake/debian.cmake)
endif()
add_subdirectory(doc/doxygen)
add_subdirectory(doc/tutorial)

if(SALTUS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
