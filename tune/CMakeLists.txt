nnpss_library(tune 
  SOURCES classical.cpp design.cpp genetic.cpp min_damping.cpp objectives.cpp pbil.cpp pid_structures.cpp refine.cpp
    structures.cpp swarm.cpp tune.cpp
  PUBLIC nnpss::evaluate)
