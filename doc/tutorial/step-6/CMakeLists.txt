cmake_minimum_required(VERSION 3.18)
project(step-6 CXX)

if(NOT TARGET saltus::saltus)
  find_package(saltus REQUIRED)
endif()

add_executable(step-6 step-6.cc)
target_link_libraries(step-6 PRIVATE saltus::saltus)
