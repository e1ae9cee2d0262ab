#pragma once

#include <cstring>
#include <tuple>
#include <variant>
#include <vector>

namespace nnpss::plant {

/// A device in a system: whose it is, and where its states lie in the system's state vector.
template <class Device>
struct Placed {
  Device device;
  std::size_t unit = 0;
  std::size_t offset = 0;

  template <class T>
  using State = typename Device::template State<T>;

  template <class T>
  State<T> load(const T* all) const {
    static_assert(sizeof(State<T>) == Device::state_names.size() * sizeof(T), "name every state");
    State<T> state;
    std::memcpy(static_cast<void*>(&state), all + offset, sizeof state);
    return state;
  }

  template <class T>
  void store(const State<T>& state, T* all) const {
    std::memcpy(static_cast<void*>(all + offset), &state, sizeof state);
  }
};

/// All the devices of one kind, those of each model side by side, so that a loop over them
/// calls each model's equations directly.
template <class Kind>
class Bank;

template <class... Devices>
class Bank<std::variant<Devices...>> {
 public:
  template <class Device>
  void add(const Placed<Device>& placed) {
    std::get<std::vector<Placed<Device>>>(groups_).push_back(placed);
  }

  template <class Visitor>
  void for_each(const Visitor& visit) const {
    std::apply([&](const auto&... group) { (each(group, visit), ...); }, groups_);
  }

  template <class Visitor>
  void for_each(const Visitor& visit) {
    std::apply([&](auto&... group) { (each(group, visit), ...); }, groups_);
  }

  void remove_unit(std::size_t unit) {
    std::apply(
        [&](auto&... group) {
          (std::erase_if(group, [&](const auto& placed) { return placed.unit == unit; }), ...);
        },
        groups_);
  }

 private:
  template <class Group, class Visitor>
  static void each(Group& group, const Visitor& visit) {
    for (auto& placed : group) visit(placed);
  }

  std::tuple<std::vector<Placed<Devices>>...> groups_;
};

}  // namespace nnpss::plant
