nnpss_library(cases SOURCES built_in.hpp PUBLIC nnpss::base)
nnpss_embed(cases grong.toml grong-linear.toml two-area.toml)
