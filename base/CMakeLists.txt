nnpss_library(base
  SOURCES csv.cpp error.cpp files.cpp json.cpp npy.cpp parallel.cpp progress.cpp ranks.cpp shared_library.cpp table.cpp
          text.cpp text_reader.cpp
          recordings/comtrade.cpp recordings/csv_layout.cpp recordings/csv_reader.cpp recordings/phasors.cpp
          recordings/recording.cpp recordings/sensor_faults.cpp recordings/three_phase.cpp recordings/timestamp.cpp
  PUBLIC fmt::fmt nlohmann_json::nlohmann_json
  PRIVATE $<BUILD_INTERFACE:FastFloat::fast_float> TBB::tbb ${CMAKE_DL_LIBS})
target_compile_definitions(nnpss_base PRIVATE NNPSS_PLUGIN_FOLDER="${NNPSS_PLUGINS_FROM_PROGRAM}")
if(NOT PROJECT_IS_TOP_LEVEL)  # so that the user's programs find the plug-ins and the superseded headers
  target_include_directories(nnpss_base INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/compat>)
  target_link_options(nnpss_base INTERFACE "$<BUILD_INTERFACE:LINKER:-rpath,${CMAKE_LIBRARY_OUTPUT_DIRECTORY}>")
endif()

if(MPI_C_FOUND)
  nnpss_plugin(mpi SOURCES mpi_transport.cpp LINKS MPI::MPI_C ${CMAKE_DL_LIBS})
  target_compile_definitions(nnpss_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()
