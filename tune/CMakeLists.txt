nnpss_library(tune SOURCES objectives.cpp structures.cpp swarm.cpp tune.cpp PUBLIC nnpss::evaluate)
