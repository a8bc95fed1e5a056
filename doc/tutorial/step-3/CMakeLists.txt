cmake_minimum_required(VERSION 3.18)
project(step-3 CXX)

if(NOT TARGET saltus::saltus)
  find_package(saltus REQUIRED)
endif()

add_executable(step-3 step-3.cc)
target_link_libraries(step-3 PRIVATE saltus::saltus)
