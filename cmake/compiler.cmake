# Compiler and linker settings of the project's own targets.

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_LINK_DEPENDS_NO_SHARED ON)

if(saltus_is_top_level)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  find_program(CCACHE_PROGRAM ccache)
  if(CCACHE_PROGRAM AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    # Without these settings ccache never reuses a file built with a
    # precompiled header.
    set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env
      CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
      ${CCACHE_PROGRAM})
  endif()
endif()

# The library is optimised also in a project that sets no build type. The prefix
# map keeps the checkout's path out of the messages of assertions. Trilinos 16
# has a #warning in each header of Epetra. Without peeling, GCC leaves the short
# loops of dealii::Tensor rolled.
function(saltus_set_up_compiler target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wno-cpp -fno-math-errno -fno-semantic-interposition
    -fmacro-prefix-map=${saltus_SOURCE_DIR}/=
    $<$<OR:$<CONFIG:Release>,$<CONFIG:>>:-O2 -ftree-vectorize>
    $<$<CXX_COMPILER_ID:GNU>:-fvect-cost-model=dynamic -fpeel-loops -fpch-preprocess>
    $<$<BOOL:${SALTUS_WERROR}>:-Werror>)
endfunction()
