find_package(CLI11 CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)

add_executable(precordia_program main.cpp runs.cpp tools.cpp)
set_target_properties(precordia_program PROPERTIES OUTPUT_NAME precordia)
target_link_libraries(precordia_program PRIVATE precordia_compiled_cases CLI11::CLI11 fmt::fmt)
install(TARGETS precordia_program)

# CLI11 is slow to optimise, and its speed does not matter.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
