nnpss_library(evaluate SOURCES comparison.cpp metrics.cpp scenarios.cpp trial.cpp PUBLIC nnpss::plant)
