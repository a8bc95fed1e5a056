# A C++ test has deal.II's form: NAME.cc beside NAME.output, or beside
# NAME.mpirun=N.output for N ranks. The output lists the cases that passed; the
# cases assert their own numbers. A test is in the quick tier unless its folder
# says otherwise. See "Tests" in doc/architecture.md.

set(SALTUS_DATA_DIR ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH
  "Real meshes and fields, which are not part of this repository")

find_package(Python3 3.10 COMPONENTS Interpreter)
if(NOT Python3_FOUND)
  message(WARNING "Python is missing: the tests that are scripts are left out")
endif()

include(support/programs.cmake)
include(support/tests.cmake)

foreach(folder base fe mesh files solvers methods bounds trust accuracy corners geology meaning upscaling engineering posing papers driver library mpi)
  add_subdirectory(${folder})
endforeach()
add_subdirectory(real_data)
if(Python3_FOUND)
  add_subdirectory(doc)
endif()
if(SALTUS_INSTALL)
  add_subdirectory(install)
endif()
