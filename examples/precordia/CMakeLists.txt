function(precordia_add_program target name cases)
  add_executable(${target} main.cpp runs.cpp tools.cpp)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(${target} PRIVATE ${cases} CLI11::CLI11 fmt::fmt)
endfunction()

# CLI11 is slow to optimise, and its speed does not matter.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)

if(PRECORDIA_DISPATCH AND CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|amd64|AMD64)$"
   AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  include(dispatch.cmake)
else()
  precordia_add_program(precordia_program precordia precordia_compiled_cases)
  install(TARGETS precordia_program)
endif()
