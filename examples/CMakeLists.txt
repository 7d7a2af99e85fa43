# A project of its own, as a user's would be.
cmake_minimum_required(VERSION 3.22)
project(precordia_examples LANGUAGES CXX)

find_package(precordia REQUIRED OPTIONAL_COMPONENTS cases)

foreach(example 01_first_ecg 02_own_meshes 03_own_ionic_model 04_own_transfer 05_host_simulator 07_own_ep_model)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE precordia::precordia)
endforeach()

if(TARGET precordia::cases)
  # The code of cases is slow to compile, so this example has it built once, in parallel.
  add_library(compiled_cases STATIC)
  target_link_libraries(compiled_cases PUBLIC precordia::cases)
  precordia_compile_cases(compiled_cases)
  add_executable(08_fit_an_ecg 08_fit_an_ecg.cpp)
  target_link_libraries(08_fit_an_ecg PRIVATE compiled_cases)

  add_executable(06_run_a_case 06_run_a_case.cpp)
  target_link_libraries(06_run_a_case PRIVATE precordia::cases)
endif()
