#include <cmath>

#include "base/csv.hpp"
#include "base/json.hpp"
#include "base/recordings/phasors.hpp"
#include "base/recordings/sensor_faults.hpp"
#include "tests/support/reference.hpp"

namespace nnpss::tests {
namespace {

using testing::ElementsAre;

using FieldRecording = Reference;

TEST_F(FieldRecording, PhasorsAreThoseThatWereComputedElsewhere) {
  const Scratch scratch;
  for (const Json& entry : base::read_json(file("field/index.json"))) {
    SCOPED_TRACE(entry["name"].get<std::string>());
    const bool is_pmu = entry["kind"] == "csv";
    const Process run = scratch.nnpss(fmt::format("phasors {} {} -o out.csv",
                                                  file("field/" + entry["file"].get<std::string>()),
                                                  is_pmu ? "--voltage Sub2_Ln2" : ""));
    ASSERT_EQ(run.exit_code, 0) << run.err;
    const base::Table table = base::read_recording(scratch / "out.csv").table;
    const auto first = [&](const char* name) {
      return base::mean_of(std::span<const double>(table.column(name)).first(is_pmu ? 30 : 1));
    };
    const Json& wanted = entry["pre_event"];
    const double volts = is_pmu ? std::sqrt(3) * wanted["phase_voltage_rms_v"].get<double>()
                                : wanted["positive_sequence_line_voltage_v"].get<double>();
    const Complex power(wanted["p_mw"], wanted["q_mvar"]);
    EXPECT_NEAR(1e3 * first("voltage_kv"), volts, 0.005 * volts);
    EXPECT_LT(std::abs(Complex(first("active_power_mw"), first("reactive_power_mvar")) - power),
              0.01 * std::abs(power));
    EXPECT_NEAR(first("frequency_hz"), wanted["frequency_hz"], 0.02);
  }
}

/// 10 kV to neutral and 100 A that lags by 30 degrees, at 57.3 Hz, with an offset and a fifth harmonic.
base::Recording three_phases(const std::vector<std::string>& names, double rotation, bool between_lines) {
  base::Recording recording{"made.cfg", {{"time"}}, {"s", "kV", "kV", "kV", "A", "A", "A"}};
  recording.table.columns.insert(recording.table.columns.end(), names.begin(), names.end());
  for (int column = 0; column < 7; ++column) recording.descriptions.push_back({.skew = 7e-5 * column});
  const auto wave = [&](double size, int phase, Radians shift, Seconds time) {
    const Radians angle = to_angular(57.3) * time - rotation * phase * 2 * pi / 3 + shift;
    return std::sqrt(2) * size * (0.02 + std::cos(angle) + 0.03 * std::cos(5 * angle));
  };
  for (int k = 0; k < 1000; ++k) {
    std::vector<double> row{k / 2000.0};
    for (int column = 1; column < 7; ++column) {
      const Seconds time = row[0] + 7e-5 * column;
      row.push_back(column > 3
                        ? wave(100, column - 4, -pi / 6, time)
                        : wave(10, column - 1, 0, time) - (between_lines ? wave(10, column, 0, time) : 0));
    }
    recording.add_row(row);
  }
  return recording;
}

TEST(Phasors, FollowAClosedFormOffNominalWithSkewInAnyNamingAndRotation) {
  for (const base::Recording& recording :
       {three_phases({"VA", "VB", "VC", "IA", "IB", "IC"}, 1, false),
        three_phases({"Gen 1 UL1", "Gen 1 UL2", "Gen 1 UL3", "Gen 1 IL1", "Gen 1 IL2", "Gen 1 IL3"}, -1,
                     false),
        three_phases({"Vab", "Vbc", "Vca", "Current phase A", "Current phase B", "Current phase C"}, 1,
                     true)}) {
    SCOPED_TRACE(recording.table.columns[1]);
    const base::Table found = base::phasors(recording, base::choose_circuit(recording, {}, {})).table;
    ASSERT_GT(found.rows(), 50U);
    for (const auto& [name, wanted] : {std::pair{"voltage_kv", 10 * std::sqrt(3)},
                                       {"active_power_mw", 3 * std::cos(pi / 6)},
                                       {"reactive_power_mvar", 1.5}})
      EXPECT_THAT(found.column(name), testing::Each(testing::DoubleNear(wanted, 1e-3 * wanted))) << name;
    EXPECT_THAT(found.column("frequency_hz"), testing::Each(testing::DoubleNear(57.3, 0.005)));
  }
}

TEST(Phasors, SayWhatIsMissing) {
  const base::Recording recording = three_phases({"x", "y", "z", "IA", "IB", "IC"}, 1, false);
  EXPECT_THAT(error_of([&] { base::choose_circuit(recording, {}, {}); }), HasSubstr("--voltage A,B,C"));
  EXPECT_THAT(error_of([&] {
                base::choose_circuit(recording, {"IA", "IB", "IC"}, {});
              }),
              HasSubstr("is in A"));
  EXPECT_THAT(base::choose_circuit(recording, {"x", "y", "z"}, {}).current.value().columns,
              ElementsAre(4, 5, 6));
}

TEST(SensorFaults, DropoutsAndFrozenValuesAreToldFromRestAndLimits) {
  base::Random random{base::Seed()};
  std::vector<double> noisy(300);
  for (double& value : noisy) value = 230 + 0.1 * random.normal();
  std::fill_n(&noisy[50], 3, 0);
  std::fill_n(&noisy[101], 20, noisy[100]);
  std::fill_n(&noisy[290], 10, 0);
  base::Recording recording{"made.csv", {{"V"}, noisy}, {"kV"}};
  const std::vector<double> sound = base::sound_values(recording, 0, recording.warnings);
  EXPECT_EQ(std::ranges::count_if(sound, [](double value) { return std::isnan(value); }), 3 + 20 + 10);
  EXPECT_THAT(recording.warnings,
              ElementsAre(HasSubstr("drops to 0 in 13 rows"), HasSubstr("is frozen in 20 rows")));

  std::vector<double> clipped(300);
  for (std::size_t k = 40; k < clipped.size(); ++k)
    clipped[k] = std::min(std::sin(0.05 * static_cast<double>(k - 40)), 0.8);
  EXPECT_TRUE(base::find_dropouts(clipped).empty());
  EXPECT_TRUE(base::find_frozen(clipped).empty());
}

std::string one_channel(const std::string& name, const std::string& revision, const std::string& largest,
                        const std::string& type) {
  return fmt::format(
      "Plant,Recorder{}\n1,1A,0D\n1,{},,,MW,1,0,0,-32767,{},1,1,P\n50\n1\n30,9\n01/03/2024,12:00:00.0\n01/03/"
      "2024,12:00:00.0\n{}\n",
      revision, name, largest, type);
}

TEST(Comtrade, EachRevisionsMarkIsMissingAndPaddingIsNoSample) {
  const Scratch scratch;
  const auto values = [&](const std::string& header, const std::string& data) {
    scratch.write("e.dat", data);
    return base::read_recording(scratch.write("e.cfg", header)).table.column("P");
  };
  const auto ascii = [](int middle) {
    std::string text;
    for (int k = 0; k < 9; ++k) text += fmt::format("{},0,{}\n", k + 1, k == 4 ? middle : 900 + k);
    return text + std::string(7, '\0');
  };
  const auto binary = [](int first, int middle) {
    std::string bytes;
    for (int k = 0; k < 9; ++k) {
      const std::array<std::int16_t, 5> record{static_cast<std::int16_t>(k + 1), 0, 0, 0,
                                               static_cast<std::int16_t>(k == 4 ? middle : first + k)};
      bytes.append(reinterpret_cast<const char*>(record.data()), sizeof record);
    }
    return bytes + std::string(38, '\x1A');
  };
  EXPECT_TRUE(std::isnan(values(one_channel("P", ",1999", "99999", "ASCII"), ascii(99999)).at(4)));
  EXPECT_TRUE(std::isnan(values(one_channel("P", "", "999999", "ASCII"), ascii(999999)).at(4)));
  EXPECT_EQ(values(one_channel("P", ",2013", "500000", "ASCII"), ascii(99999)).at(4), 99999);
  EXPECT_TRUE(std::isnan(values(one_channel("P", "", "32767", "BINARY"), binary(900, -1)).at(4)));
  EXPECT_THAT(values(one_channel("P", "", "32767", "BINARY"), binary(-5, -1)),
              ElementsAre(-5, -4, -3, -2, -1, 0, 1, 2, 3));
}

TEST(Comtrade, NamesAreReadInTheirCodePageInACombinedFileToo) {
  const Scratch scratch;
  for (const auto& [bytes, name] : {std::pair{"Pot\xEAncia", "Potência"},
                                    {"\xCC\xEE\xF9\xED\xEE\xF1\xF2\xFC", "Мощность"},
                                    {"\xD3\xD0\xB9\xA6\xB9\xA6\xC2\xCA", "有功功率"}}) {
    const std::string text =
        fmt::format("--- file type: CFG ---\n{}--- file type: DAT ASCII ---\n1,0,5\n9,0,6\n",
                    one_channel(bytes, ",2013", "32767", "ASCII"));
    EXPECT_THAT(base::read_recording(scratch.write("e.cff", text)).table.columns, ElementsAre("time", name));
  }
}

}  // namespace
}  // namespace nnpss::tests
