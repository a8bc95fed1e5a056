# Builds each step through its own CMakeLists.txt, as the target tutorial.

# The steps and the tests spend their time in the library, so their own code is
# compiled for a short build. Their copies of inline functions stay hidden, or
# the library would call those in place of its own.
function(saltus_set_up_small_program target)
  saltus_set_up_compiler(${target})
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-Og> -fvisibility-inlines-hidden)
endfunction()

# They share one precompiled header.
file(CONFIGURE OUTPUT empty.cc CONTENT "")
add_library(dealii_headers OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/empty.cc)
target_link_libraries(dealii_headers PRIVATE saltus::dealii)
target_precompile_headers(dealii_headers PRIVATE precompiled.h)
saltus_set_up_small_program(dealii_headers)

add_custom_target(tutorial)
file(GLOB lists CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
  step-*/CMakeLists.txt)
list(TRANSFORM lists REPLACE "/.*" "" OUTPUT_VARIABLE steps)
foreach(step ${steps})
  add_subdirectory(${step} EXCLUDE_FROM_ALL)
  saltus_set_up_small_program(${step})
  target_precompile_headers(${step} REUSE_FROM dealii_headers)
  add_dependencies(tutorial ${step})
endforeach()

set(SALTUS_TUTORIAL_STEPS ${steps} PARENT_SCOPE)
