nnpss_library(base
  SOURCES csv.cpp error.cpp files.cpp json.cpp npy.cpp parallel.cpp progress.cpp table.cpp text.cpp
  PUBLIC fmt::fmt nlohmann_json::nlohmann_json
  PRIVATE FastFloat::fast_float TBB::tbb)
