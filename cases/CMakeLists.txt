nnpss_library(cases SOURCES built_in.hpp PUBLIC nnpss::base)
nnpss_embed(cases
  grong.toml grong-linear.toml hydro.toml masrob.toml masrob-four-machine.toml masrob-four-state.toml moorty-39.toml
  moorty-39-weak.toml sheetekela.toml sheetekela-two-area.toml two-area.toml)
