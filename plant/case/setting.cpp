#include "plant/case/setting.hpp"

#include "base/text.hpp"

namespace nnpss::plant {

Setting Setting::parse(std::string_view text, const base::Location& where) {
  const auto equals = text.find('=');
  const auto key = base::trim(text.substr(0, equals));
  const auto value = equals == std::string_view::npos ? "" : base::trim(text.substr(equals + 1));
  if (key.empty() || value.empty()) base::fail(where, "write KEY=VALUE, as in grid.reactance=0.1");
  return {std::string(key), std::string(value), where};
}

}  // namespace nnpss::plant
