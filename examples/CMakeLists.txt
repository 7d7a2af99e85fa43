# A project of its own, as a user's would be.
cmake_minimum_required(VERSION 3.22)
project(precordia_examples LANGUAGES CXX)

find_package(precordia REQUIRED)

add_executable(01_first_ecg 01_first_ecg.cpp)
target_link_libraries(01_first_ecg PRIVATE precordia::precordia)
