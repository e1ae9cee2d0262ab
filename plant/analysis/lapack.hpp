#pragma once

#include <cstddef>
#include <type_traits>

#include "base/shared_library.hpp"

// LAPACK and ARPACK, opened on first use: OpenBLAS takes longer to load than a small case takes to simulate.
namespace nnpss::plant {

const base::SharedLibrary& lapack();
const base::SharedLibrary& arpack();

namespace fortran {

/// A number goes by its address, and an array or an option letter as it is.
template <class T>
auto argument(T&& value) {
  if constexpr (std::is_arithmetic_v<std::remove_reference_t<T>>) {
    return &value;
  } else {
    return value;
  }
}

/// The hidden lengths of up to three option letters follow the arguments.
template <class... Arguments>
void call(const base::SharedLibrary& library, const char* name, Arguments&&... arguments) {
  using Routine = void(decltype(argument(arguments))..., std::size_t, std::size_t, std::size_t);
  library.function<Routine>(name)(argument(arguments)..., 1, 1, 1);
}

}  // namespace fortran
}  // namespace nnpss::plant
