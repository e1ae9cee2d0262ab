find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(LAPACK REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(Protobuf REQUIRED)
find_package(TBB REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(Torch REQUIRED)
find_package(xsimd REQUIRED)

# SuiteSparse 5 ships no CMake package.
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(KLU_LIBRARY klu REQUIRED)
add_library(KLU::KLU UNKNOWN IMPORTED)
set_target_properties(KLU::KLU PROPERTIES
  IMPORTED_LOCATION ${KLU_LIBRARY}
  INTERFACE_INCLUDE_DIRECTORIES ${KLU_INCLUDE_DIR})

# Debian's CMake packages of these two name files that it does not ship.
find_library(ONNX_PROTO_LIBRARY onnx_proto REQUIRED)
find_path(ONNX_INCLUDE_DIR onnx/onnx_pb.h REQUIRED)
find_library(ZIP_LIBRARY zip REQUIRED)
find_path(ZIP_INCLUDE_DIR zip.h REQUIRED)

find_file(CHART_JS chart.min.js PATHS /usr/share PATH_SUFFIXES javascript/chart.js REQUIRED
  DOC "Chart.js 3, which the reports inline")

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
