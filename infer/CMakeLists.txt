nnpss_library(infer SOURCES filter.cpp program.cpp)
