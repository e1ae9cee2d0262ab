#include "fit/detail/free_parameter.hpp"

#include <algorithm>
#include <cmath>

#include "plant/case/detail/short_form.hpp"

namespace nnpss::fit::detail {
namespace {

/// Copies of the parts of a case that keys can name, with their fields.
class KeyOwners {
 public:
  KeyOwners(const plant::Case& data, const std::string& key) : data_(data), where_{"--free " + key} {}

  /// Of the table that a key's first parts name. There are none for a table that cannot be fitted.
  plant::Fields fields_of(const std::vector<std::string_view>& path) {
    if (data_.single_machine && path.size() == 2) {
      if (path[0] != "grid" && path[0] != "transformer")
        return of_device(data_.grid.generators.at(0), path[0]);
      form_ = *data_.short_form;
      return form_.fields_of(path[0]);
    }
    if (data_.single_machine) return {};
    if (path.size() == 3 && path[0] == "branch") {
      branch_ = data_.grid.branches[data_.grid.find_branch(path[1], where_)];
      return branch_.fields();
    }
    const auto name =
        path.size() == 4 && path[0] == "generator" ? plant::GeneratorName::parse(path[1]) : std::nullopt;
    return name ? of_device(data_.grid.generators[data_.grid.find_generator(*name, where_)], path[2])
                : plant::Fields{};
  }

 private:
  plant::Fields of_device(const plant::Generator& generator, std::string_view wanted) {
    generator_ = generator;
    plant::Fields fields;
    generator_.for_each_device([&](std::string_view kind, auto& slot) {
      if (kind == wanted && slot) fields = plant::model_fields(slot->model);
    });
    return fields;
  }

  const plant::Case& data_;
  base::Location where_;
  plant::detail::ShortForm form_;
  plant::Branch branch_;
  plant::Generator generator_;
};

}  // namespace

FreeParameter::FreeParameter(const plant::Case& data, const plant::GeneratorName& generator,
                             const std::string& key)
    : key_(std::ranges::count(key, '.') == 1 ? data.key_of(generator, base::lower(key)) : key) {
  const std::vector<std::string_view> path = base::split(key_, '.');
  KeyOwners owners(data, key);
  const plant::Fields fields = owners.fields_of(path);
  if (fields.empty()) {
    base::fail({data.source.file},
               "'{}' is no key that can be fitted; free a number of one of the generator's devices, as "
               "machine.h, or {}",
               key,
               data.single_machine ? "of the grid or the transformer" : "of a branch, as branch.7-8-1.x");
  }
  const auto field = std::ranges::find(fields, base::lower(path.back()), &plant::Field::key);
  if (field == fields.end())
    base::fail({data.source.file}, "it has no key '{}'; {}", key,
               base::suggest(path.back(), plant::keys_of(fields)));
  const auto* const plain = std::get_if<double*>(&field->target);
  const auto* const optional = std::get_if<std::optional<double>*>(&field->target);
  if (plain == nullptr && (optional == nullptr || !**optional))
    base::fail({data.source.file},
               "'{0}' has no number to start from; give it one with --set {0}=VALUE, if it takes any", key_);
  start_ = plain != nullptr ? **plain : ***optional;
  may_be_negative_ = field->sign == plant::Sign::any;
  if (start_ == 0 && field->unit == "s")
    base::fail({data.source.file},
               "'{0}' is 0, which takes its block out; give it a value to start from with --set {0}=VALUE",
               key_);
}

bool FreeParameter::is_of_the_grid() const {
  return key_.starts_with("grid.") || key_.starts_with("branch.");
}

double FreeParameter::at(double coordinate) const {
  if (start_ != 0) return start_ * std::exp(coordinate);
  return may_be_negative_ ? coordinate : std::abs(coordinate);
}

}  // namespace nnpss::fit::detail
