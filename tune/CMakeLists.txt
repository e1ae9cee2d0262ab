nnpss_library(tune
  SOURCES baselines.cpp classical.cpp design.cpp duty_objective.cpp filter_bank.cpp genetic.cpp
    gradient_descent.cpp loop_limits.cpp min_damping.cpp multi_band.cpp notches.cpp objectives.cpp pbil.cpp pid_structures.cpp quiet_speed.cpp refine.cpp
    structures.cpp swarm.cpp tune.cpp ../compat/tune/batch_itae.cpp
  PUBLIC nnpss::evaluate)
target_include_directories(nnpss_tune SYSTEM PRIVATE ${NLOPT_INCLUDE_DIR})
target_link_libraries(nnpss_tune PRIVATE ${NLOPT_LIBRARY})
