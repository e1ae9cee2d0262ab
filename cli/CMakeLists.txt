add_executable(nnpss
  main.cpp command.cpp context.cpp output.cpp
  cases.cpp dataset.cpp evaluate.cpp export.cpp modes.cpp powerflow.cpp response.cpp simulate.cpp study.cpp
  describe.cpp reduce.cpp replay.cpp site.cpp train.cpp tune.cpp verify.cpp)
nnpss_configure(nnpss)
target_link_libraries(nnpss PRIVATE nnpss::study CLI11::CLI11)
add_dependencies(nnpss nnpss_plugins)
