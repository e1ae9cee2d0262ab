#pragma once

#include <optional>

#include "base/recordings/recording.hpp"

// Which columns of a recording are the voltages and the currents of one three-phase circuit.
namespace nnpss::base {

enum class Quantity { voltage, current };

/// Three columns of waves in the order of their phases, or a PMU's two: the magnitude and then the angle.
struct ChannelSet {
  std::vector<std::size_t> columns;
  bool line_to_line = false;

  bool has_waves() const { return columns.size() == 3; }
};

struct Circuit {
  ChannelSet voltage;
  std::optional<ChannelSet> current;
  std::optional<std::size_t> frequency;  ///< a PMU's own column
};

/// What turns a column into volts or amperes. It is empty if its unit is another.
std::optional<double> scale_of(const Recording& recording, std::size_t column, Quantity quantity);

/// The frequency at which a column alternates for much of its time, if that is 40 to 70 Hz.
std::optional<Hertz> wave_frequency(const std::vector<Seconds>& time, const std::vector<double>& values);
bool is_wave(const Recording& recording, std::size_t column);

/// By the columns' units, phases and names: each set of currents with the voltages that are named most like
/// it. With no currents, each set of voltages stands alone.
std::vector<Circuit> find_circuits(const Recording& recording);

/// The circuit with these columns, as the user names them. What is not named is found. One name stands for
/// the set whose names hold it.
Circuit choose_circuit(const Recording& recording, const std::vector<std::string>& voltage,
                       const std::vector<std::string>& current);

}  // namespace nnpss::base
