# Builds each step through its own CMakeLists.txt, as the target tutorial. The
# steps share one precompiled header.

add_custom_target(tutorial)

file(GLOB lists CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
  step-*/CMakeLists.txt)
list(TRANSFORM lists REPLACE "/.*" "" OUTPUT_VARIABLE steps)
list(GET steps 0 first_step)

foreach(step ${steps})
  add_subdirectory(${step} EXCLUDE_FROM_ALL)
  saltus_set_up_compiler(${step})
  target_compile_options(${step} PRIVATE $<$<CONFIG:Release>:-O1>)
  if(step STREQUAL first_step)
    target_precompile_headers(${step} PRIVATE precompiled.h)
  else()
    target_precompile_headers(${step} REUSE_FROM ${first_step})
  endif()
  add_dependencies(tutorial ${step})
endforeach()

set(SALTUS_TUTORIAL_STEPS ${steps} PARENT_SCOPE)
