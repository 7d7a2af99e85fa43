# Fuzzes every parser under ASan and UBSan. Add this folder to the project, or build it alone:
#   CXX=clang++ cmake -S tests/fuzz -B build-fuzz && cmake --build build-fuzz && ctest --test-dir build-fuzz
cmake_minimum_required(VERSION 3.22)
set(standalone OFF)
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  set(standalone ON)
  project(precordia_fuzz LANGUAGES CXX)
  enable_testing()
endif()

option(PRECORDIA_BUILD_FUZZERS "Build the libFuzzer target, which needs Clang" ${standalone})
if(NOT PRECORDIA_BUILD_FUZZERS)
  return()
endif()
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  message(FATAL_ERROR "libFuzzer needs Clang and its runtime. Install libclang-rt-dev, and set CXX=clang++.")
endif()
set(PRECORDIA_FUZZ_SECONDS 15 CACHE STRING "How long CTest fuzzes each parser")

get_filename_component(root ${CMAKE_CURRENT_SOURCE_DIR}/../.. ABSOLUTE)
set(PRECORDIA_WITH_CASES ON)
set(PRECORDIA_WITH_NIFTI ON)
include(${root}/cmake/precordia-dependencies.cmake)
precordia_stop_at_faults()

set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
add_executable(precordia_fuzz parsers.cpp)
target_include_directories(precordia_fuzz PRIVATE ${root}/include ${root}/tests)
target_compile_features(precordia_fuzz PRIVATE cxx_std_20)
target_compile_definitions(precordia_fuzz PRIVATE _GLIBCXX_ASSERTIONS)
target_compile_options(precordia_fuzz PRIVATE -O1 -gline-tables-only ${sanitizers}
                                              -fsanitize-ignorelist=${CMAKE_CURRENT_SOURCE_DIR}/ignored.txt)
target_link_options(precordia_fuzz PRIVATE ${sanitizers})
target_link_libraries(precordia_fuzz PRIVATE precordia::dependencies precordia::case_dependencies precordia::nifti)

foreach(parser gmsh ply stl obj carp carp_binary tetgen vtk vtk_xml xdmf surf tags vtx triangles igb signals layouts wfdb points
               carp_points fibres case set beats nifti labels cellml)
  set(corpus ${CMAKE_CURRENT_BINARY_DIR}/corpus/${parser})
  add_test(NAME fuzz_${parser}
           COMMAND precordia_fuzz -max_total_time=${PRECORDIA_FUZZ_SECONDS} -timeout=10 -malloc_limit_mb=256
                   -artifact_prefix=${parser}- ${corpus})
  set_tests_properties(fuzz_${parser} PROPERTIES LABELS fuzz
                       ENVIRONMENT "PRECORDIA_FUZZ_PARSER=${parser};PRECORDIA_FUZZ_SEEDS=${corpus}")
endforeach()
