#pragma once

#include "base/json.hpp"
#include "infer/stabilizer.hpp"

namespace nnpss::deploy {

Json to_json(const infer::Node& node);
infer::Node node_from_json(const base::JsonView& json);

Json to_json(const infer::Clamp& limits);
infer::Clamp limits_from_json(const base::JsonView& json);

}  // namespace nnpss::deploy
