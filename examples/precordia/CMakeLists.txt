find_package(CLI11 CONFIG REQUIRED)
find_package(tomlplusplus CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

add_executable(precordia_program run.cpp cells.cpp case.cpp main.cpp)
set_target_properties(precordia_program PROPERTIES OUTPUT_NAME precordia)
target_link_libraries(precordia_program PRIVATE precordia_own_flags CLI11::CLI11 tomlplusplus::tomlplusplus
                                                fmt::fmt nlohmann_json::nlohmann_json)
install(TARGETS precordia_program)

# Parsing the library takes most of a file's compile time, so the four are built as two.
set_target_properties(precordia_program PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(run.cpp main.cpp PROPERTIES UNITY_GROUP commands)
set_source_files_properties(cells.cpp case.cpp PROPERTIES UNITY_GROUP models)
