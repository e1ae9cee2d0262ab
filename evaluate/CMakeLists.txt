nnpss_library(evaluate
  SOURCES batches.cpp comparison.cpp disturbances.cpp duty_batch.cpp duty_check.cpp duty_limits.cpp duty_runs.cpp
          environment.cpp integrals.cpp metrics.cpp network_plan.cpp noise.cpp ratios.cpp scenarios.cpp scores.cpp
          service_plan.cpp shaft_gain.cpp trial.cpp trial_set.cpp verify.cpp verify_runs.cpp
          detail/adversary.cpp detail/loop_check.cpp detail/plant_plan.cpp detail/service_check.cpp
          exponential_fit.cpp ringdown.cpp signals.cpp detail/mode_evidence.cpp detail/spectrum.cpp
  PUBLIC nnpss::plant)
