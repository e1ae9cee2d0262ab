# The commands are a library of their own, which the Python package calls too.
nnpss_library(commands
  SOURCES commands.cpp context.cpp manual.cpp output.cpp
          cases.cpp commission.cpp dataset.cpp describe.cpp evaluate.cpp export.cpp fit.cpp import.cpp modes.cpp phasors.cpp
          powerflow.cpp reduce.cpp replay.cpp response.cpp ringdown.cpp simulate.cpp site.cpp study.cpp train.cpp tune.cpp
          verify.cpp command.cpp
  PUBLIC nnpss::commission nnpss::fit
  PRIVATE CLI11::CLI11)

add_executable(nnpss main.cpp)
nnpss_configure(nnpss)
target_link_libraries(nnpss PRIVATE nnpss::commands)
add_dependencies(nnpss nnpss_plugins)

if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT nnpss.1 nnpss.bash
    COMMAND nnpss --man >nnpss.1
    COMMAND nnpss --completion >nnpss.bash
    DEPENDS nnpss)
  add_custom_target(nnpss_manual ALL DEPENDS nnpss.1 nnpss.bash)
endif()
