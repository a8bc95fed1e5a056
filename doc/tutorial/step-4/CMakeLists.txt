cmake_minimum_required(VERSION 3.18)
project(step-4 CXX)

if(NOT TARGET saltus::saltus)
  find_package(saltus REQUIRED)
endif()

add_executable(step-4 step-4.cc)
target_link_libraries(step-4 PRIVATE saltus::saltus)
