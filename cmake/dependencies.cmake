find_package(Boost 1.74 REQUIRED)
find_package(Ceres 2 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
# Its own package knows what newer versions need, and LibTorch 2 asks for that. Debian 12 ships none.
find_package(Protobuf CONFIG QUIET)
if(NOT Protobuf_FOUND)
  find_package(Protobuf REQUIRED)
endif()
find_package(TBB REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(xsimd REQUIRED)

if(NNPSS_TORCH)
  find_package(Torch)
  if(NOT Torch_FOUND)
    message(WARNING "LibTorch was not found, so this build will do everything but train")
  endif()
endif()
if(NNPSS_MPI)
  find_package(MPI COMPONENTS C)
endif()

# These are opened at run time, on first use.
set(NNPSS_LAPACK liblapack.so.3 CACHE STRING "The name or path of the LAPACK library, with BLAS")
set(NNPSS_ARPACK libarpack.so.2 CACHE STRING "The name or path of the ARPACK library")
get_filename_component(crypto ${OPENSSL_CRYPTO_LIBRARY} REALPATH)
get_filename_component(NNPSS_CRYPTO ${crypto} NAME)

# SuiteSparse 5 ships no CMake package.
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(KLU_LIBRARY klu REQUIRED)

# Debian ships NLopt's two libraries with one CMake package name.
find_path(NLOPT_INCLUDE_DIR nlopt.hpp REQUIRED)
find_library(NLOPT_LIBRARY nlopt REQUIRED)

# Debian's CMake packages of these two name files that it does not ship.
find_library(ONNX_PROTO_LIBRARY onnx_proto REQUIRED)
find_path(ONNX_INCLUDE_DIR onnx/onnx_pb.h REQUIRED)
find_library(ZIP_LIBRARY zip REQUIRED)
find_path(ZIP_INCLUDE_DIR zip.h REQUIRED)

find_file(CHART_JS chart.min.js PATHS /usr/share PATH_SUFFIXES javascript/chart.js REQUIRED
  DOC "Chart.js 3, which the reports inline")
