# What nnpss needs to build and test on any Linux, from conda-forge. The scripts use it where Debian 12's packages
# are not to be had; docs/install.md says when.
name: nnpss
channels:
  - conda-forge
  - nodefaults
dependencies:
  - arpack=*=nompi*
  - ccache
  - ceres-solver=*=cpu*
  - cli11
  - cmake
  - eigen=3.4
  - fast_float
  - fmt
  - gcc_linux-64=13
  - gxx_linux-64=13
  - libboost-headers
  - libonnx
  - libprotobuf
  - libtorch=2.*=cpu*
  - libiconv
  - libzip
  - ninja
  - nlohmann_json
  - nlopt
  - nodejs  # fetches Chart.js, which conda-forge lacks
  - numpy
  - openssl
  - pybind11
  - python=3.11
  - suitesparse
  - tbb-devel
  - tomlplusplus
  - xsimd
  - zlib
  # For the tests.
  - benchmark
  - gmock
  - gtest
  - gymnasium
  - libxml2
  - make
  - onnx
  - rapidcheck
  - unzip
