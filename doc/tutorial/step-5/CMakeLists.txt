cmake_minimum_required(VERSION 3.18)
project(step-5 CXX)

if(NOT TARGET saltus::saltus)
  find_package(saltus REQUIRED)
endif()

add_executable(step-5 step-5.cc)
target_link_libraries(step-5 PRIVATE saltus::saltus)
