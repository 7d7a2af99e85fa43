find_package(Catch2 CONFIG REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

# Parsing the library takes most of a file's compile time, so the tests are built as two files:
# those that need MPI and the solvers, and those that do not.
file(GLOB plain_tests CONFIGURE_DEPENDS ecg/*_test.cpp io/*_test.cpp mesh/*_test.cpp)
file(GLOB all_tests CONFIGURE_DEPENDS */*_test.cpp)
add_executable(precordia_tests main.cpp ${all_tests})
set_target_properties(precordia_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${all_tests} PROPERTIES UNITY_GROUP numerics)
set_source_files_properties(${plain_tests} PROPERTIES UNITY_GROUP files)
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)
target_include_directories(precordia_tests PRIVATE .)
target_link_libraries(precordia_tests PRIVATE precordia_own_flags Catch2::Catch2)
target_compile_options(precordia_tests PRIVATE -O1)
if(PRECORDIA_REFERENCE_DIR)
  target_compile_definitions(precordia_tests PRIVATE PRECORDIA_REFERENCE_DIR="${PRECORDIA_REFERENCE_DIR}")
endif()

# Open MPI refuses root, and more ranks than cores, unless it is told otherwise.
set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
                PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_hwloc_base_binding_policy=none
                OMPI_MCA_mpi_yield_when_idle=1)

set(groups cell time mesh fem heart transfer ecg io browser)
if(TARGET precordia_meshing)
  list(APPEND groups anatomy tuning torso coupling)
endif()
foreach(group IN LISTS groups)
  add_test(NAME ${group} COMMAND precordia_tests "[${group}]")
endforeach()
add_test(NAME three_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:precordia_tests> "[mpi]")
set_tests_properties(three_ranks PROPERTIES PROCESSORS 2)

if(TARGET precordia_program)
  list(APPEND environment PRECORDIA=$<TARGET_FILE:precordia_program> PRECORDIA_MPIEXEC=${MPIEXEC_EXECUTABLE}
                          PRECORDIA_REFERENCE_DIR=${PRECORDIA_REFERENCE_DIR} PYTHONDONTWRITEBYTECODE=1)
  set(scripts commands)
  if(TARGET precordia_meshing)
    list(APPEND scripts mistakes runs demo)
  endif()
  if(PRECORDIA_REFERENCE_DIR)
    list(APPEND scripts reference anatomies)
  endif()
  foreach(script IN LISTS scripts)
    add_test(NAME program_${script} COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/program/${script}_test.py -v)
  endforeach()
endif()

if(PRECORDIA_INSTALL)
  add_test(NAME installed_package
           COMMAND ${CMAKE_COMMAND} -DBUILD_DIR=${PROJECT_BINARY_DIR} -DSOURCE_DIR=${PROJECT_SOURCE_DIR}
                   -DGENERATOR=${CMAKE_GENERATOR} -P ${CMAKE_CURRENT_SOURCE_DIR}/installed_package.cmake)
endif()

get_property(tests DIRECTORY PROPERTY TESTS)
set_tests_properties(${tests} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 1200)
