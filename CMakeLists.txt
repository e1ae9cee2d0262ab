cmake_minimum_required(VERSION 3.25)
project(nnpss VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Simulate, tune, train, compare and export power system stabilizers")

option(NNPSS_TESTS "Build the tests and the benchmarks" OFF)
option(NNPSS_INFER_ONLY "Build nnpss::infer alone, which needs no other library" OFF)
option(NNPSS_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_BUILD_RPATH "$ORIGIN/../lib")  # where programs find the training plug-in

include(cmake/targets.cmake)
add_subdirectory(infer)
if(NNPSS_INFER_ONLY)
  return()
endif()

include(cmake/dependencies.cmake)
foreach(folder base cases plant evaluate tune datasets models train deploy study cli)
  add_subdirectory(${folder})
endforeach()

if(NNPSS_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
  add_subdirectory(examples/infer_only)
endif()
