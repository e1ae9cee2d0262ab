nnpss_library(evaluate SOURCES batch_scores.cpp comparison.cpp disturbances.cpp metrics.cpp network_plan.cpp noise.cpp
    ratios.cpp scenarios.cpp trial.cpp trial_set.cpp verify.cpp
  PUBLIC nnpss::plant)
