# Writes a header at each path of moved_headers.txt, which includes the new ones.
# They lie beside config.h in the build tree, and are installed with it.

set(moved_list ${CMAKE_CURRENT_LIST_DIR}/moved_headers.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${moved_list})
file(STRINGS ${moved_list} moved_lines REGEX "^[^#]")
foreach(line ${moved_lines})
  separate_arguments(headers UNIX_COMMAND ${line})
  list(POP_FRONT headers old_path)
  list(TRANSFORM headers REPLACE ".+" "#include <saltus/\\0>\n")
  list(JOIN headers "" includes)
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/include/saltus/${old_path}
    CONTENT "#pragma once\n\n${includes}")
endforeach()
