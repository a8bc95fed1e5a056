cmake_minimum_required(VERSION 3.18)
project(step-7 CXX)

if(NOT TARGET saltus::saltus)
  find_package(saltus REQUIRED)
endif()

add_executable(step-7 step-7.cc)
target_link_libraries(step-7 PRIVATE saltus::saltus)
