nnpss_library(datasets SOURCES dataset.cpp sine.cpp trajectories.cpp tuning.cpp PUBLIC nnpss::tune)
