nnpss_library(fit
  SOURCES fit.cpp report.cpp detail/experiment.cpp detail/free_parameter.cpp detail/least_squares.cpp detail/misfit.cpp
          detail/playback.cpp detail/signal_map.cpp detail/uncertainty.cpp
  PUBLIC nnpss::study)

nnpss_plugin(ceres SOURCES detail/ceres_solver.cpp LINKS Ceres::ceres)
