add_executable(precordia_benchmarks kernels.cpp)
target_link_libraries(precordia_benchmarks PRIVATE precordia_own_flags benchmark::benchmark)

add_executable(precordia_scan scan.cpp)
target_include_directories(precordia_scan PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(precordia_scan PRIVATE precordia_own_flags)
