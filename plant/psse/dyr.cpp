#include <algorithm>
#include <functional>
#include <map>

#include "base/limits.hpp"
#include "base/overloaded.hpp"
#include "plant/psse/raw.hpp"
#include "plant/psse/record.hpp"

namespace nnpss::plant::psse {
namespace {

constexpr std::size_t first_parameter = 3;

void for_each_record(const base::Path& path, const std::function<void(Record&)>& read) {
  const std::string text = base::read_text(path);
  std::optional<Record> open;
  std::size_t count = 0;
  int number = 0;
  for (const std::string_view line : base::split(text, '\n')) {
    ++number;
    if (base::trim(line).starts_with("@!")) continue;
    if (!open) open.emplace("DYR", base::Location{path, number});
    const bool closed = open->append(line, number);
    if (closed && !open->items().empty()) {
      if (++count > base::limits::dyr_records)
        base::fail({path, number}, "it has over {} records, which is the limit; cut it down",
                   base::limits::dyr_records);
      read(*open);
    }
    if (closed || open->items().empty()) open.reset();
  }
  if (open && (open->items().size() > 1 || base::upper(open->text(0)) != "Q"))
    open->reject("is truncated: the file ends before its closing slash; complete it");
  if (count == 0) base::fail({path}, "it has no records; give a PSS/E DYR file");
}

/// PSS/E names a machine by its windings and its saturation curve, and keeps its impedance in the RAW file.
std::optional<Machine> machine_named(const std::string& name, Complex source) {
  if (name == "GENCLS")
    return Classical{.ra = source.real(), .xd1 = source.imag() == 0 ? 1e-6 : source.imag()};
  const auto wound = [&](auto machine) {
    machine.rotor.swing = Swing::power;
    machine.ra = source.real();
    machine.saturation.curve =
        name.ends_with('E') ? SaturationCurve::exponential : SaturationCurve::quadratic;
    return machine;
  };
  if (name == "GENROU" || name == "GENROE") return wound(RoundRotor{});
  if (name == "GENSAL" || name == "GENSAE") return wound(SalientPole{});
  return std::nullopt;
}

template <class Kind>
std::optional<Kind> model_named(const std::string& name, Complex source) {
  if constexpr (std::is_same_v<Kind, Machine>) {
    return machine_named(name, source);
  } else {
    static const std::vector<Kind> models = all_models<Kind>();
    const auto found =
        std::ranges::find_if(models, [&](const Kind& model) { return model_name(model) == name; });
    return found == models.end() ? std::nullopt : std::optional(*found);
  }
}

void read_parameters(const Record& record, Fields fields) {
  std::erase_if(fields, [](const Field& field) { return !field.in_dyr; });
  const std::size_t given = record.items().size() - std::min(record.items().size(), first_parameter);
  if (given < fields.size()) {
    record.reject(
        fmt::format("is truncated: it has {} of its {} parameters, and stops before {}; complete it", given,
                    fields.size(), base::upper(fields[given].key)));
  }
  if (given > fields.size())
    record.reject(
        fmt::format("has {} parameters, and takes {}; look for a missing slash", given, fields.size()));
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const std::string name = base::upper(fields[i].key);
    const std::size_t index = first_parameter + i;
    std::visit(base::Overloaded{[&](double* value) { *value = record.number(index, name); },
                                [&](int* value) { *value = record.integer(index, name); },
                                [&](std::string* value) { *value = record.text(index); }, [](const auto&) {}},
               fields[i].target);
  }
}

class DyrReader {
 public:
  explicit DyrReader(Import& import) : import_(import) {
    for (std::size_t i = 0; i < import.grid.generators.size(); ++i) {
      const Generator& generator = import.grid.generators[i];
      generators_[{generator.bus, base::upper(generator.id)}] = i;
    }
  }

  void read(const base::Path& path, bool skip_unknown) {
    for_each_record(path, [this](Record& record) { read(record); });
    unknown_.report("models", skip_unknown, import_.warnings);
    std::vector<std::string> bare;
    for (Generator& generator : import_.grid.generators) {
      if (!generator.in_service || generator.machine) continue;
      if (!skip_unknown) {
        base::fail(generator.where,
                   "generator {} has no machine model in {}; add one, or add --skip-unknown to make it a "
                   "negative load",
                   generator.name().text(), path.string());
      }
      generator.negative_load = true;
      generator.for_each_slot([](std::string_view, auto& slot) { slot.reset(); });
      bare.push_back(generator.name().text());
    }
    if (!bare.empty())
      base::warn(import_.warnings, {path},
                 "these generators have no machine model, and become negative loads: {}", base::join(bare));
  }

 private:
  void read(Record& record) {
    const std::string name = base::upper(record.text(1));
    if (name == "TOGGLE" || name == "TOGGLER") {
      return base::warn(import_.warnings, record.where(),
                        "'Toggle' is an event of ANDES, and is left out; give events with --event");
    }
    if (name.empty() || base::parse_number(name))
      record.reject("has no model name after its bus; look for a stray slash in the record before it");
    record.rename(name);
    bool known = false;
    Generator().for_each_slot([&]<class Kind>(std::string_view, const std::optional<Installed<Kind>>&) {
      known = known || model_named<Kind>(name, {});
    });
    if (!known)
      return unknown_.add(name == "USRMDL" ? fmt::format("USRMDL '{}'", record.text(3)) : name,
                          record.where());

    const GeneratorName owner{record.integer(0, "the bus"), record.text(2, "1")};
    const auto found = generators_.find({owner.bus, base::upper(owner.id)});
    if (found == generators_.end() || !import_.grid.generators[found->second].in_service) {
      return base::warn(import_.warnings, record.where(),
                        "this {} record is for generator {}, which is {}, so it is left out", name,
                        owner.text(), found == generators_.end() ? "not in the RAW file" : "out of service");
    }
    import_.grid.generators[found->second].for_each_slot(
        [&]<class Kind>(std::string_view kind, std::optional<Installed<Kind>>& slot) {
          auto model = model_named<Kind>(name, import_.source_impedances[found->second]);
          if (!model) return;
          read_parameters(record, model_fields(*model));
          if (const auto problem = model_problem(*model)) {
            base::fail(record.where(), "{} of generator {}: {}{} {}", name, owner.text(),
                       problem->key == "h" ? "the inertia " : "", base::upper(problem->key), problem->text);
          }
          if (slot)
            base::warn(import_.warnings, record.where(),
                       "generator {} already has its {} from line {}; this later one wins", owner.text(),
                       kind, slot->where.line);
          slot = {*model, record.where()};
        });
  }

  Import& import_;
  std::map<std::pair<BusNumber, std::string>, std::size_t> generators_;
  Unmodelled unknown_;
};

}  // namespace

void read_dyr(const base::Path& path, bool skip_unknown, Import& import) {
  DyrReader(import).read(path, skip_unknown);
}

}  // namespace nnpss::plant::psse
