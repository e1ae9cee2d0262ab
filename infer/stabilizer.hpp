#pragma once

#include <string>
#include <vector>

#include "infer/operations.hpp"

namespace nnpss::infer {

/// The names of the measurements that every generator offers: per unit on the machine's rating,
/// at the point that the voltage regulator regulates.
namespace input {
inline constexpr const char* speed_deviation = "speed_deviation";
inline constexpr const char* active_power = "active_power";
inline constexpr const char* reactive_power = "reactive_power";
inline constexpr const char* voltage = "voltage";
inline constexpr const char* reactance = "reactance";  ///< see ReactanceEstimator
inline constexpr std::array standard{speed_deviation, active_power, reactive_power, voltage, reactance};
}  // namespace input

/// An operation with its wiring. An input is the name of a measurement or of an earlier node,
/// for all of that node's outputs, or "name[i]" for one of them.
struct Node {
  std::string name;
  std::vector<std::string> inputs;
  Operation operation;
};

/// Every stabilizer, conventional or neural: nodes in the order in which they run. The last gives
/// the output, which is then limited.
struct Stabilizer {
  double sample_time = 0;  ///< s
  Clamp limits;
  std::vector<std::string> inputs;
  std::vector<Node> nodes;
};

}  // namespace nnpss::infer
