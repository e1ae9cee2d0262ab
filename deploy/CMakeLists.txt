nnpss_library(deploy SOURCES c_body.cpp c_export.cpp dyr_export.cpp export.cpp model_file.cpp operation_json.cpp
  PUBLIC nnpss::base nnpss::infer)
