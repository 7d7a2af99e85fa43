find_package(benchmark CONFIG REQUIRED)

add_executable(precordia_benchmarks kernels.cpp)
target_link_libraries(precordia_benchmarks PRIVATE precordia_own_flags benchmark::benchmark)
