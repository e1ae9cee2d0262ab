#pragma once

// What every device file includes. A device is a struct of parameters with
//   name           the value of `model` in a case file;
//   fields()       its parameters, in the order of its DYR record;
//   check()        optionally, the rules that tie its parameters together;
//   State<T>       its states, and state_names in the same order;
//   initialise()   its state at rest;
// and its equations, templated on the scalar. docs/architecture.md has the signatures for each kind.

#include <array>

#include "plant/case/field.hpp"
#include "plant/devices/blocks.hpp"
#include "plant/devices/signals.hpp"
#include "plant/devices/start.hpp"
