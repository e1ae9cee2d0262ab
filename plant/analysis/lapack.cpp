#include "plant/analysis/lapack.hpp"

#include "base/parallel.hpp"

namespace nnpss::plant {
namespace {

base::SharedLibrary open_numerical(const char* name, const char* advice) {
  base::keep_blas_serial();
  return {name, advice};
}

}  // namespace

const base::SharedLibrary& lapack() {
  static const auto library = open_numerical(NNPSS_LAPACK, "eigenvalues need LAPACK; install OpenBLAS");
  return library;
}

const base::SharedLibrary& arpack() {
  static const auto library =
      open_numerical(NNPSS_ARPACK, "the sparse solver needs ARPACK; install it, or use --solver dense");
  return library;
}

}  // namespace nnpss::plant
