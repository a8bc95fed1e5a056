# The target doc writes the reference of the public headers to doc/html/ in the
# build tree.

find_program(DOXYGEN_EXECUTABLE doxygen)
if(DOXYGEN_EXECUTABLE)
  file(GLOB steps CONFIGURE_DEPENDS ../tutorial/step-*/step-*.cc)
  list(TRANSFORM steps REPLACE "^.*/([^/]+)$" "/** @example \\1 */\n")
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/examples.dox ${steps})
  configure_file(Doxyfile.in Doxyfile @ONLY)
  add_custom_target(doc
    COMMAND ${DOXYGEN_EXECUTABLE} Doxyfile
    COMMENT "Writing ${PROJECT_BINARY_DIR}/doc/html/index.html")
else()
  add_custom_target(doc
    COMMAND ${CMAKE_COMMAND} -E echo "Install Doxygen, and run cmake again."
    COMMAND ${CMAKE_COMMAND} -E false)
endif()
