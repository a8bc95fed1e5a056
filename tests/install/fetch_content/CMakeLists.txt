# A user's project that enables C++ alone and sets no build type.
cmake_minimum_required(VERSION 3.18)
project(user CXX)

set(settings CMAKE_BUILD_TYPE CMAKE_CXX_COMPILER_LAUNCHER CMAKE_CXX_FLAGS
  CMAKE_CXX_STANDARD CMAKE_EXPORT_COMPILE_COMMANDS CMAKE_INSTALL_PREFIX)
foreach(setting ${settings})
  set(before_${setting} "${${setting}}")
endforeach()

include(FetchContent)
FetchContent_Declare(saltus GIT_REPOSITORY ${URL} GIT_TAG ${COMMIT})
FetchContent_MakeAvailable(saltus)

add_executable(step-1 step-1.cc)
target_link_libraries(step-1 PRIVATE saltus::saltus)

foreach(setting ${settings})
  if(NOT "${${setting}}" STREQUAL "${before_${setting}}")
    message(SEND_ERROR "saltus changed ${setting}.")
  endif()
endforeach()
foreach(target doc test_programs tutorial)
  if(TARGET ${target})
    message(SEND_ERROR "saltus added the target ${target}.")
  endif()
endforeach()
if(EXISTS ${PROJECT_BINARY_DIR}/CPackConfig.cmake)
  message(SEND_ERROR "saltus set up CPack.")
endif()
