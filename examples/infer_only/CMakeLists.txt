# A program that uses nnpss::infer alone, and so needs nothing but a C++20 compiler:
#   cmake -S examples/infer_only -B build-example && cmake --build build-example && build-example/infer_only
cmake_minimum_required(VERSION 3.25)
project(infer_only LANGUAGES CXX)

if(NOT TARGET nnpss::infer)
  set(NNPSS_INFER_ONLY ON)
  add_subdirectory(../.. nnpss)
endif()

add_executable(infer_only main.cpp)
target_link_libraries(infer_only PRIVATE nnpss::infer)
