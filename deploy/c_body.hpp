#pragma once

#include <string>

#include "infer/program.hpp"

namespace nnpss::deploy {

/// A program as source text that is both C99 and C++17. It does the arithmetic of `infer` in the
/// same order. The statements read `now->INPUT`, `state->memory` and the flag `at_rest`.
struct CBody {
  std::string helpers;     ///< functions and constants, each under the given linkage
  std::string statements;  ///< they leave the unlimited output in `output`
};

/// `prefix` starts every name that the helpers define.
CBody write_c_body(const infer::Program& program, const std::string& prefix, bool for_cpp);

/// A float literal that reads back exactly.
std::string literal(float value);

/// The text with every character that an identifier cannot hold replaced.
std::string identifier(std::string_view text);

/// The text with everything that could end a comment, or join lines, replaced.
std::string inert_in_comment(std::string_view text);

}  // namespace nnpss::deploy
