cmake_minimum_required(VERSION 3.18)
project(step-2 CXX)

if(NOT TARGET saltus::saltus)
  find_package(saltus REQUIRED)
endif()

add_executable(step-2 step-2.cc)
target_link_libraries(step-2 PRIVATE saltus::saltus)
