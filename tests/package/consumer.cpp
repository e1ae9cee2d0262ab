// Uses the installed headers, the libraries and a plug-in, as a user's program would.
#include <iostream>

#include "deploy/export.hpp"
#include "plant/analysis/closed_loop.hpp"
#include "tune/structures.hpp"

int main() try {
  using namespace nnpss;
  const plant::Case data = plant::load_case("grong");
  const plant::System system(data);
  const Complex mode = plant::as_modes(plant::eigenvalues(plant::LinearPlant(system).a)).at(0);
  const deploy::Model model{
      {{.kind = "cpss", .stabilizer = tune::LeadLag{20, 10, 0.1}.build(data.controller)}}};
  std::cout << fmt::format("{:.2f} Hz, {}\n", to_hertz(mode.imag()),
                           deploy::export_model(model, deploy::Format::onnx, "pss").at(0).name);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
