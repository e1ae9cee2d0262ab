// Writes the C exports that inference.cpp times into the folder that it is given.
#include "bench/networks.hpp"
#include "deploy/export.hpp"

int main(int /*count*/, char** arguments) {  // NOLINT(bugprone-exception-escape): the build shows it
  using namespace nnpss;
  for (const auto& [name, sizes] : {std::pair<std::string, std::vector<std::size_t>>{"small", {4, 10, 1}},
                                    {"medium", {10, 16, 16, 1}},
                                    {"large", {8, 32, 32, 1}}})
    deploy::write_files(
        deploy::export_model({{{.stabilizer = bench::bare_network(sizes)}}}, deploy::Format::c, name),
        arguments[1]);
}
