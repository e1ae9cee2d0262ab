// nnpss_join_copies CASE.raw CASE.dyr COUNT BUS...: prints that many joined copies as a case file.
#include <iostream>

#include "tests/support/joined_copies.hpp"

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  std::vector<int> tied;
  for (std::size_t i = 3; i < words.size(); ++i) tied.push_back(std::stoi(words[i]));
  const nnpss::plant::Grid one = nnpss::plant::load_case(words.at(0), {.dyr = words.at(1)}).grid;
  std::cout << nnpss::plant::to_toml(nnpss::tests::joined_copies(one, std::stoi(words.at(2)), tied, 0.02));
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
