find_package(benchmark REQUIRED)

add_executable(nnpss_bench gradient.cpp)
nnpss_configure(nnpss_bench)
target_link_libraries(nnpss_bench PRIVATE nnpss::study benchmark::benchmark_main)
