find_package(CLI11 CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)

add_library(precordia_study STATIC study.cpp)
target_link_libraries(precordia_study PUBLIC precordia_own_flags PRIVATE CLI11::CLI11 fmt::fmt)
foreach(study models resolution position)
  add_executable(study_${study} ${study}.cpp)
  target_link_libraries(study_${study} PRIVATE precordia_study)
endforeach()
