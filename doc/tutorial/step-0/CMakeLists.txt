cmake_minimum_required(VERSION 3.18)
project(step-0 CXX)

if(NOT TARGET saltus::saltus)
  find_package(saltus REQUIRED)
endif()

add_executable(step-0 step-0.cc)
target_link_libraries(step-0 PRIVATE saltus::saltus)
