# Defines saltus::dealii, which holds what code needs to compile and link against
# the DEBUG or the RELEASE library of a deal.II that has been found. Both the
# build and the installed saltusConfig.cmake use this.
#
# deal_ii_setup_target would add -g and -funroll-all-loops, which double the
# build time and gain nothing here.
function(saltus_add_dealii_target build_type)
  if(TARGET saltus::dealii)
    return()
  endif()
  include(${DEAL_II_TARGET_CONFIG})
  add_library(saltus::dealii INTERFACE IMPORTED)
  target_include_directories(saltus::dealii INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(saltus::dealii INTERFACE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${build_type}})
  target_compile_features(saltus::dealii INTERFACE cxx_std_17)
  target_link_libraries(saltus::dealii INTERFACE ${DEAL_II_TARGET_${build_type}})

  # GNU ld takes half a minute over deal.II's libraries, and the linker that
  # deal.II chose takes two seconds.
  string(REGEX MATCH "-fuse-ld=[^ ]+" linker "${DEAL_II_LINKER_FLAGS}")
  if(linker)
    include(CheckLinkerFlag)
    string(MAKE_C_IDENTIFIER "SALTUS_HAS${linker}" has_linker)
    check_linker_flag(CXX ${linker} ${has_linker})
    if(${has_linker})
      target_link_options(saltus::dealii INTERFACE ${linker})
    endif()
  endif()

  # A program that linked both of deal.II's libraries would crash. With these
  # properties CMake refuses to generate it.
  foreach(type ${DEAL_II_BUILD_TYPES})
    set_target_properties(${DEAL_II_TARGET_${type}} PROPERTIES
      INTERFACE_DEAL_II_BUILD_TYPE ${type}
      COMPATIBLE_INTERFACE_STRING DEAL_II_BUILD_TYPE)
  endforeach()
endfunction()
