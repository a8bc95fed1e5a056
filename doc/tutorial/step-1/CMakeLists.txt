cmake_minimum_required(VERSION 3.18)
project(step-1 CXX)

if(NOT TARGET saltus::saltus)
  find_package(saltus REQUIRED)
endif()

add_executable(step-1 step-1.cc)
target_link_libraries(step-1 PRIVATE saltus::saltus)
