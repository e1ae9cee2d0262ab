#include "base/recordings/comtrade.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <set>

#include "base/limits.hpp"
#include "base/names.hpp"
#include "base/recordings/sensor_faults.hpp"
#include "base/text_reader.hpp"

namespace nnpss::base {
namespace {

enum class Storage { ascii, binary, binary32, float32 };
constexpr Names<Storage, 4> storage_names{{"ascii", "binary", "binary32", "float32"}};

struct Channel {
  std::string name, unit;
  double scale = 1, offset = 0;
  double largest = 0;  ///< of the stored values
  Recording::Description description;
};

/// What recorders fill the end of a file with.
constexpr std::string_view padding("\x1A\r\n \xFF\0", 6);

struct SampleRate {
  double per_second = 0;
  double last_sample = 0;
};

/// Takes the first line off the text.
std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

class Configuration {
 public:
  Configuration(std::string_view text, Location start) : text_(text), where_(std::move(start)) {
    next("station");
    is_of_1991 = fields_.size() < 3 || fields_[2].empty() || fields_[2] == "1991";
    next("channel counts");
    const std::size_t analog = count(1, "the number of analog channels", 'A');
    digital_count = count(2, "the number of status channels", 'D');
    if (analog == 0) fail(where_, "it has no analog channel; give a recording that has one");
    for (std::size_t i = 0; i < analog; ++i) read_channel();
    for (std::size_t i = 0; i < digital_count; ++i) next("status channels");
    next("line frequency");
    line_frequency = parse_number(fields_[0]).value_or(0);
    next("number of sample rates");
    for (std::size_t left = std::max<std::size_t>(count(0, "the number of sample rates", ' '), 1); left > 0;
         --left) {
      next("sample rates");
      rates.push_back({number(0, "the sample rate"), number(1, "the last sample")});
    }
    next("start time");
    const bool in_nanoseconds = fields_.size() > 1 && split(fields_[1], '.').back().size() == 9;
    next("trigger time");
    next("file type");
    storage = storage_names.parse(fields_[0], "COMTRADE file type", where_);
    tick = in_nanoseconds ? 1e-9 : 1e-6;
    if (trim(text_).empty()) return;
    next("time multiplier");
    if (!fields_[0].empty()) tick *= number(0, "the time multiplier");
  }

  bool is_of_1991 = false;
  Hertz line_frequency = 0;
  std::vector<Channel> channels;
  std::size_t digital_count = 0;
  std::vector<SampleRate> rates;
  Storage storage = Storage::ascii;
  double tick = 0;  ///< s, of the timestamps

  /// Of the sample with this number, counted from 1. Empty if the timestamps must give it.
  std::optional<double> time_of(double sample) const {
    double time = 0;
    double first = 1;
    for (const SampleRate& rate : rates) {
      if (!(rate.per_second > 0)) return std::nullopt;
      if (sample <= rate.last_sample || &rate == &rates.back())
        return time + (sample - first) / rate.per_second;
      time += (rate.last_sample - first) / rate.per_second;
      first = rate.last_sample;
    }
    return std::nullopt;
  }

 private:
  void next(const char* part) {
    ++where_.line;
    if (text_.empty())
      fail(where_, "the COMTRADE configuration ends before its {}: it is truncated; copy it again", part);
    fields_ = split(take_line(text_).substr(0, 4096), ',');
    for (std::string_view& field : fields_) field = trim(field);
  }

  double number(std::size_t place, const char* what) const {
    const std::string_view field = place < fields_.size() ? fields_[place] : "";
    const auto value = parse_number(field);
    if (!value)
      fail(where_, "{} is '{}', which is not a number; correct it, or check the channel counts", what, field);
    return *value;
  }

  std::size_t count(std::size_t place, const char* what, char suffix) {
    if (place < fields_.size() && upper(fields_[place]).ends_with(suffix)) fields_[place].remove_suffix(1);
    const double value = number(place, what);
    if (value < 0 || value > static_cast<double>(limits::table_columns) || (suffix == ' ' && value > 999))
      fail(where_, "{} is {}, which no recorder has; correct it", what, value);
    return static_cast<std::size_t>(value);
  }

  void read_channel() {
    next("analog channels");
    const double scale = number(5, "the channel's multiplier");
    const bool secondary = fields_.size() > 12 && upper(fields_[12]) == "S";
    const double ratio =
        secondary ? number(10, "the primary rating") / number(11, "the secondary rating") : 1;
    if (!std::isfinite(ratio) || ratio == 0)
      fail(where_, "this channel's transformer ratio is {}; correct it", ratio);
    std::string name(fields_[1]);
    while (name.empty() || !names_.insert(lower(name)).second)
      name += fmt::format("{}{}", name.empty() ? "" : " ", channels.size() + 1);
    const auto optional_number = [&](std::size_t place) {
      return place < fields_.size() ? parse_number(fields_[place]).value_or(0) : 0;
    };
    channels.push_back({name,
                        std::string(fields_[4]),
                        ratio * scale,
                        ratio * number(6, "the channel's offset"),
                        optional_number(9),
                        {std::string(fields_[2]), std::string(fields_[3]), 1e-6 * optional_number(7)}});
  }

  std::string_view text_;
  Location where_;
  std::vector<std::string_view> fields_;
  std::set<std::string> names_{"time"};
};

class SampleReader {
 public:
  SampleReader(const Configuration& configuration, const Path& file)
      : configuration_(configuration),
        recording_{file, {{"time"}}, {"s"}},
        row_(configuration.channels.size() + 1) {
    recording_.line_frequency = configuration.line_frequency;
    recording_.descriptions.emplace_back();
    for (const Channel& channel : configuration.channels) {
      recording_.descriptions.push_back(channel.description);
      recording_.table.columns.push_back(channel.name);
      recording_.units.push_back(channel.unit);
    }
  }

  void read_lines(std::string_view text, int& line) {
    while (!text.empty()) {
      const std::string_view whole = trim(take_line(text));
      const Location where{recording_.file, ++line};
      if (whole.empty() || whole.find_first_not_of(padding) == std::string_view::npos) continue;
      const auto commas = static_cast<std::size_t>(std::count(whole.begin(), whole.end(), ','));
      const std::size_t wanted = row_.size() + 1 + configuration_.digital_count;
      if (commas + 1 - (commas == wanted && whole.ends_with(',') ? 1 : 0) != wanted) {
        fail(where,
             "this sample has {} values, and its configuration gives it {}; check that the two files belong "
             "together",
             commas + 1, wanted);
      }
      const auto fields = split(whole, ',');
      const auto value = [&](std::size_t place) {
        const auto number =
            trim(fields[place]).empty() ? std::optional<double>(NAN) : parse_number(fields[place]);
        if (!number) fail(where, "'{:.60}' is not a number; correct it", trim(fields[place]));
        return *number;
      };
      for (std::size_t i = 1; i < row_.size(); ++i) {
        const double stored = value(i + 1);
        // The marks of 1999 and of 1991 are data only in a channel whose range goes beyond them.
        const bool is_mark =
            (stored == 99999 || stored == 999999) && configuration_.channels[i - 1].largest <= stored;
        row_[i] = is_mark ? NAN : stored;
      }
      add(value(0), value(1), where);
      recording_.lines.push_back(line);
    }
  }

  void read_records(std::string_view bytes) {
    const std::size_t width = configuration_.storage == Storage::binary ? 2 : 4;
    const std::size_t length = 8 + width * (row_.size() - 1) + 2 * ((configuration_.digital_count + 15) / 16);
    for (; bytes.size() >= length; bytes.remove_prefix(length)) {
      if (!recording_.table.values.empty() && bytes.find_first_not_of(padding) == std::string_view::npos)
        break;
      for (std::size_t i = 1; i < row_.size(); ++i) {
        const char* const at = &bytes[8 + width * (i - 1)];
        row_[i] = configuration_.storage == Storage::binary     ? stored<std::int16_t>(at)
                  : configuration_.storage == Storage::binary32 ? stored<std::int32_t>(at)
                                                                : stored<float>(at);
      }
      add(stored<std::uint32_t>(bytes.data()), stored<std::uint32_t>(&bytes[4]), {recording_.file});
    }
    if (bytes.find_first_not_of(padding) != std::string_view::npos) {
      fail({recording_.file},
           "it ends inside a sample of {} bytes: it is truncated, or belongs to another configuration; copy "
           "it again",
           length);
    }
  }

  Recording finish() {
    const auto rows = static_cast<double>(recording_.table.rows());
    const double promised = configuration_.rates.back().last_sample;
    if (rows == 0 || (rows < promised && last_number_ < promised)) {
      fail({recording_.file},
           "it has {} of the {} samples that its configuration names: it is truncated; copy it again", rows,
           promised);
    }
    for (std::size_t i = 0;
         configuration_.is_of_1991 && configuration_.storage == Storage::binary && i + 1 < row_.size(); ++i)
      find_marks_of_1991(i);
    if (missing_ > 0)
      warn(recording_.warnings, {recording_.file}, "the recorder marks {} values as missing", missing_);
    return std::move(recording_);
  }

 private:
  /// That revision's mark is also the number -1, which a wave passes through. So it is a mark only where the
  /// signal leaps to it and back.
  void find_marks_of_1991(std::size_t channel) {
    const Channel& own = configuration_.channels[channel];
    std::vector<double> counts = recording_.column(channel + 1);
    for (double& value : counts) value = std::round((value - own.offset) / own.scale) + 1;
    for (const Rows rows : find_dropouts(counts, DropoutEnds::both)) {
      for (std::size_t row = rows.first; row < rows.end; ++row)
        recording_.table.values[row * row_.size() + channel + 1] = NAN;
      missing_ += rows.end - rows.first;
    }
  }

  /// Each type has one value that marks a missing one.
  template <class T>
  static double stored(const char* at) {
    T value{};
    std::memcpy(&value, at, sizeof value);
    const T missing = std::is_signed_v<T> ? std::numeric_limits<T>::lowest() : std::numeric_limits<T>::max();
    return value == missing ? std::nan("") : static_cast<double>(value);
  }

  void add(double number, double stamp, const Location& where) {
    if (recording_.table.values.empty()) {
      first_number_ = number;
      first_stamp_ = stamp;
    }
    last_number_ = number - first_number_ + 1;
    row_[0] = configuration_.time_of(last_number_).value_or((stamp - first_stamp_) * configuration_.tick);
    if (!std::isfinite(row_[0]))
      fail(where,
           "sample {} has no time, by a rate or by a timestamp; give the configuration its sample rate",
           number);
    for (std::size_t i = 1; i < row_.size(); ++i) {
      missing_ += std::isnan(row_[i]) ? 1 : 0;
      row_[i] = configuration_.channels[i - 1].scale * row_[i] + configuration_.channels[i - 1].offset;
    }
    recording_.add_row(row_);
  }

  const Configuration& configuration_;
  Recording recording_;
  std::vector<double> row_;
  double first_number_ = 0, last_number_ = 0, first_stamp_ = 0;
  std::size_t missing_ = 0;
};

/// Each part follows a line such as "--- file type: DAT BINARY: 1200 ---".
Recording read_combined(const Path& path) {
  std::string bytes = read_bytes(path);
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) bytes = read_text(path);
  std::string_view rest = bytes;
  int line = 0;
  const auto find_part = [&](std::string_view kind) {
    while (!rest.empty()) {
      ++line;
      const std::string mark = replace_all(lower(take_line(rest).substr(0, 80)), " ", "");
      if (mark.find(fmt::format("---filetype:{}", kind)) != std::string::npos) return;
    }
    fail({path}, "it has no {} part; give a combined COMTRADE file, or the .cfg file of a pair", upper(kind));
  };
  find_part("cfg");
  const auto header = decode_text(std::string(rest.substr(0, rest.find("\n---"))));
  if (!header) fail({path}, "its CFG part is not text; save it as UTF-8");
  const Configuration configuration(*header, {path, line});
  find_part("dat");
  SampleReader samples(configuration, path);
  configuration.storage == Storage::ascii ? samples.read_lines(rest, line) : samples.read_records(rest);
  return samples.finish();
}

}  // namespace

std::optional<Path> comtrade_sibling(const Path& path, const std::string& extension) {
  if (extension_of(path) == extension) return path;
  for (const std::string& spelling :
       {extension, upper(extension), upper(extension.substr(0, 2)) + extension.substr(2)}) {
    std::error_code ignored;
    if (Path sibling = Path(path).replace_extension(spelling); std::filesystem::exists(sibling, ignored))
      return sibling;
  }
  return std::nullopt;
}

Recording read_comtrade(const Path& path) {
  if (extension_of(path) == ".cff") return read_combined(path);
  const Path header = comtrade_sibling(path, ".cfg").value_or(path);
  const std::string text = read_text(header);
  const Configuration configuration(text, {header});
  const auto data = comtrade_sibling(path, ".dat");
  if (!data) fail({path}, "its samples are missing; put the .dat file of the same name beside it");
  check_file_size(*data, limits::table_bytes);
  SampleReader samples(configuration, *data);
  if (configuration.storage != Storage::ascii) {
    samples.read_records(read_bytes(*data));
    return samples.finish();
  }
  TextReader reader(*data);
  int line = 0;
  for (std::string block = reader.next_block(); !block.empty(); block = reader.next_block())
    samples.read_lines(block, line);
  return samples.finish();
}

}  // namespace nnpss::base
