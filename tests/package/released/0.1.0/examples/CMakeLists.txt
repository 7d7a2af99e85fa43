# A project of its own, as a user's would be.
cmake_minimum_required(VERSION 3.22)
project(precordia_examples LANGUAGES CXX)

find_package(precordia REQUIRED)

foreach(example 01_first_ecg 02_own_meshes 03_own_ionic_model 04_own_transfer 05_host_simulator)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE precordia::precordia)
endforeach()
