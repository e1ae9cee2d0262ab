#include "plant/psse/raw.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/limits.hpp"
#include "plant/psse/transformer.hpp"

namespace nnpss::plant::psse {
namespace {

using Ending = RawLines::Ending;

class RawReader {
 public:
  explicit RawReader(const base::Path& path) : lines_(path) {}

  Import read(bool skip_unknown) && {
    read_header();
    section("bus", &RawReader::read_bus);
    buses_ = index_buses(grid_);
    section("load", &RawReader::read_load);
    section("fixed shunt", &RawReader::read_fixed_shunt);
    section("generator", &RawReader::read_generator);
    section("branch", &RawReader::read_branch);
    if (revision_ >= 34) section("switching device", &RawReader::read_switch);
    lines_.section("transformer", Ending::required,
                   [&](const Record& first) { read_transformer(first, lines_, revision_, buses_, import_); });
    read_later_sections();
    check_references(grid_);
    if (std::ranges::count(grid_.buses, BusKind::swing, &Bus::kind) == 0) {
      base::fail(grid_.buses.empty() ? header_ : grid_.buses[0].where,
                 "there is no swing bus among the buses; give one generator bus the type 3");
    }
    unmodelled_.report("kinds of equipment", skip_unknown, import_.warnings);
    return std::move(import_);
  }

 private:
  void section(const std::string& kind, void (RawReader::*read)(const Record&)) {
    lines_.section(kind, Ending::required, [&](const Record& record) { (this->*read)(record); });
  }

  template <class Part>
  void add(const Record& record, Part part, std::vector<Part>& list) {
    part.where = record.where();
    if (const auto problem = first_problem_in(part))
      record.reject(fmt::format("is wrong: {} {}", problem->key, problem->text));
    list.push_back(std::move(part));
  }

  void read_header() {
    const Record header = lines_.header();
    header_ = header.where();
    if (header.integer(0, "IC", 0) != 0)
      header.reject("marks a file of changes (IC = 1); save the whole case instead");
    revision_ = header.integer(2, "REV", 0);
    if (revision_ < 32 || revision_ > 35) {
      header.reject(fmt::format("gives {}, and nnpss reads revisions 32 to 35; save the case as one of those",
                                revision_ == 0 ? "no revision" : fmt::format("revision {}", revision_)));
    }
    grid_.base_mva = header.number(1, "SBASE", 100);
    grid_.frequency = header.number(5, "BASFRQ", 0);
    if (grid_.frequency == 0) {
      grid_.frequency = 60;
      base::warn(import_.warnings, header_,
                 "the header gives no frequency, so 60 Hz is taken; --set frequency_hz=50 changes that");
    }
    if (grid_.base_mva <= 0 || grid_.frequency < 0)
      header.reject("needs a positive SBASE and BASFRQ; correct them");
    import_.title = lines_.title();
    if (revision_ >= 34) lines_.skip_system_wide_data();
  }

  void read_bus(const Record& r) {
    if (grid_.buses.size() > base::limits::buses) index_buses(grid_);  // which refuses so many
    constexpr std::array kinds{BusKind::ordinary, BusKind::ordinary, BusKind::swing, BusKind::isolated};
    const int type = std::abs(r.integer(3, "IDE", 1));
    if (type < 1 || type > 4) r.reject(fmt::format("has the type {}; it must be 1 to 4", type));
    add(r,
        Bus{r.integer(0, "I"), r.text(1), kinds.at(type - 1), r.number(2, "BASKV", 0), r.number(7, "VM", 1),
            r.number(8, "VA", 0)},
        grid_.buses);
    is_load_bus_.push_back(type == 1);
  }

  void read_load(const Record& r) {
    Load load{r.integer(0, "I"),
              r.text(1, "1"),
              r.number(5, "PL", 0),
              r.number(7, "IP", 0),
              r.number(9, "YP", 0),
              r.number(6, "QL", 0),
              r.number(8, "IQ", 0),
              0 - r.number(10, "YQ", 0),
              r.integer(2, "STATUS", 1) != 0};
    if (revision_ >= 34 && r.integer(16, "DGENM", 0) != 0) {
      load.p -= r.number(14, "DGENP", 0);
      load.q -= r.number(15, "DGENQ", 0);
    }
    add(r, load, grid_.loads);
  }

  void read_fixed_shunt(const Record& r) {
    add(r,
        Shunt{.bus = r.integer(0, "I"),
              .g = r.number(3, "GL", 0),
              .b = r.number(4, "BL", 0),
              .in_service = r.integer(2, "STATUS", 1) != 0},
        grid_.shunts);
  }

  void read_generator(const Record& r) {
    const std::size_t base = lines_.heading_has("NREG", "MBASE").value_or(revision_ >= 35) ? 9 : 8;
    const std::size_t wind =
        base + (lines_.heading_has("BASLOD", "WMOD").value_or(revision_ >= 35) ? 19 : 18);
    Generator g{.bus = r.integer(0, "I"),
                .id = r.text(1, "1"),
                .rating = r.number(base, "MBASE", 0),
                .p = r.number(2, "PG", 0),
                .q = r.number(3, "QG", 0),
                .q_min = r.number(5, "QB", -9999),
                .q_max = r.number(4, "QT", 9999),
                .voltage = r.number(6, "VS", 1),
                .regulated_bus = r.integer(7, "IREG", 0),
                .q_share = r.number(base + 7, "RMPCT", 100),
                .in_service = r.integer(base + 6, "STAT", 1) != 0};
    if (g.rating == 0) g.rating = grid_.base_mva;
    if (g.q_share == 0) g.q_share = 100;
    if (const int mode = r.integer(wind, "WMOD", 0); mode == 2 || mode == 3) {
      const double factor = r.number(wind + 1, "WPF", 1);
      if (factor == 0 || std::abs(factor) > 1)
        r.reject("needs a power factor WPF within -1 and 1, and not 0; correct it");
      const Megavars q = g.p * std::sqrt(1 - factor * factor) / factor;
      g.q_max = mode == 2 ? std::abs(q) : q;
      g.q_min = mode == 2 ? -std::abs(q) : q;
    }
    const auto kind_of = [&](BusNumber bus) {
      return buses_.contains(bus) ? grid_.buses[buses_.at(bus)].kind : BusKind::ordinary;
    };
    // As in PSS/E, a swing bus holds its own voltage, and no other plant holds it.
    if (g.regulated_bus == g.bus || kind_of(g.bus) == BusKind::swing ||
        kind_of(g.regulated_bus) != BusKind::ordinary)
      g.regulated_bus = 0;
    if (kind_of(g.bus) == BusKind::isolated) g.in_service = false;
    if (g.in_service && buses_.contains(g.bus) && is_load_bus_[buses_.at(g.bus)]) {
      g.in_service = false;
      base::warn(import_.warnings, r.where(),
                 "generator {} is on a bus of type 1, so it is off; give the bus the type 2 to run it",
                 g.name().text());
    }
    if (g.in_service && (r.number(base + 3, "RT", 0) != 0 || r.number(base + 4, "XT", 0) != 0)) {
      base::warn(import_.warnings, r.where(),
                 "the step-up transformer in the record of generator {} (RT, XT) is not modelled; enter it "
                 "as a transformer",
                 g.name().text());
    }
    add(r, g, grid_.generators);
    import_.source_impedances.emplace_back(r.number(base + 1, "ZR", 0), r.number(base + 2, "ZX", 1));
  }

  static Branch ends_of(const Record& r) {
    return {
        .from = std::abs(r.integer(0, "I")), .to = std::abs(r.integer(1, "J")), .circuit = r.text(2, "1")};
  }

  void read_branch(const Record& r) {
    const std::size_t shunts = revision_ >= 34 ? 19 : 9;
    Branch branch = ends_of(r);
    branch.r = r.number(3, "R", 0);
    branch.x = r.number(4, "X");
    branch.b = r.number(5, "B", 0);
    branch.g_from = r.number(shunts, "GI", 0);
    branch.b_from = r.number(shunts + 1, "BI", 0);
    branch.g_to = r.number(shunts + 2, "GJ", 0);
    branch.b_to = r.number(shunts + 3, "BJ", 0);
    branch.in_service = r.integer(shunts + 4, "ST", 1) != 0;
    add(r, branch, grid_.branches);
  }

  void read_switch(const Record& r) {
    Branch branch = ends_of(r);
    branch.x = r.number(3, "X", 1e-4);
    branch.in_service = r.integer(16, "STAT", 1) != 0;
    add(r, branch, grid_.branches);
  }

  void read_switched_shunt(const Record& r) {
    const std::size_t mode = revision_ >= 35 ? 2 : 1;
    const std::size_t initial =
        mode + (lines_.heading_has("NREG", "RMPCT").value_or(revision_ >= 35) ? 9 : 8);
    Shunt shunt{.bus = r.integer(0, "I"),
                .b = r.number(initial, "BINIT", 0),
                .in_service = r.integer(mode + 2, "STAT", 1) != 0};
    const int control = r.integer(mode, "MODSW", 1);
    if (control == 1 || control == 2) {
      const auto [low, high] = std::minmax({r.number(mode + 4, "VSWLO", 1), r.number(mode + 3, "VSWHI", 1)});
      shunt.band = {low, high};
      shunt.regulated_bus = r.integer(mode + 5, "SWREM", 0);
      shunt.steps = switched_steps(r, initial + 1, control == 2);
    } else if (control != 0 && shunt.in_service) {
      base::warn(import_.warnings, r.where(),
                 "control mode {} of a switched shunt is not modelled, so it stays at BINIT", control);
    }
    add(r, shunt, grid_.shunts);
  }

  /// Reactors and capacitors each switch in the order of their blocks.
  std::vector<Megavars> switched_steps(const Record& r, std::size_t first, bool continuous) const {
    const std::size_t width = revision_ >= 35 ? 3 : 2;
    std::vector<Megavars> steps{0};
    for (std::size_t at = first; at + width <= r.items().size() && at < first + 8 * width; at += width) {
      const int count = width == 3 && r.integer(at, "S", 1) == 0 ? 0 : r.integer(at + width - 2, "N", 0);
      const Megavars size = r.number(at + width - 1, "B", 0);
      if (count > 1000) r.reject("has a block of more than 1000 steps; correct it");
      for (int i = 0; i < count && size != 0; ++i)
        steps.insert(size < 0 ? steps.begin() : steps.end(),
                     (size < 0 ? steps.front() : steps.back()) + size);
    }
    if (!continuous) return steps;
    constexpr int fine_steps = 200;
    const Interval whole{steps.front(), steps.back()};
    steps.clear();
    for (int i = 0; i <= fine_steps; ++i) steps.push_back(whole.at(static_cast<double>(i) / fine_steps));
    return steps;
  }

  void read_later_sections() {
    const auto ignore = [&](const std::string& kind, Ending ending = Ending::optional) {
      lines_.section(kind, ending, [](const Record&) {});
    };
    const auto name = [&](const std::string& kind, std::size_t status, int usual,
                          const std::function<long(const Record&)>& more_lines) {
      lines_.section(kind, Ending::optional, [&](const Record& r) {
        if (r.integer(status, "the status", usual) != 0) unmodelled_.add(kind, r.where());
        for (long i = more_lines(r); i > 0; --i) lines_.continuation(r);
      });
    };
    const auto fixed = [](long count) { return [count](const Record&) { return count; }; };
    ignore("area");
    name("two-terminal DC line", 1, 0, fixed(2));
    name("VSC DC line", 1, 1, fixed(2));
    ignore("impedance correction", Ending::lone_zero);
    name("multi-terminal DC line", 4, 0, [](const Record& r) {
      return 0L + r.integer(1, "NCONV") + r.integer(2, "NDCBS") + r.integer(3, "NDCLN");
    });
    for (const char* kind : {"multi-section line", "zone", "inter-area transfer", "owner"}) ignore(kind);
    name("FACTS device", 3, 1, fixed(0));
    if (const auto where = lines_.missing_end())
      base::warn(import_.warnings, *where,
                 "the file ends with no Q, before its switched shunts; it may be truncated");
    lines_.section("switched shunt", Ending::optional, [&](const Record& r) { read_switched_shunt(r); });
    lines_.section("GNE device", Ending::lone_zero, [&](const Record& r) {
      if (r.items()[0].quoted) unmodelled_.add("GNE device", r.where());
    });
    if (revision_ >= 33) {
      lines_.section("induction machine", Ending::optional, [&](const Record& r) {
        // A record may run over several lines, and only its first has a quoted ID.
        if (std::ranges::any_of(r.items(), &Record::Item::quoted) && r.text(2, "1") != "0")
          unmodelled_.add("induction machine", r.where());
      });
    }
    bool named = false;
    lines_.section("substation", Ending::optional, [&](const Record& r) {
      if (!std::exchange(named, true))
        base::warn(import_.warnings, r.where(),
                   "substations' nodes and breakers are not modelled, so each bus is taken as whole");
    });
  }

  RawLines lines_;
  Import import_;
  Grid& grid_ = import_.grid;
  base::Location header_;
  int revision_ = 0;
  BusIndex buses_;
  std::vector<bool> is_load_bus_;
  Unmodelled unmodelled_;
};

}  // namespace

Import read_raw(const base::Path& path, bool skip_unknown) { return RawReader(path).read(skip_unknown); }

}  // namespace nnpss::plant::psse
