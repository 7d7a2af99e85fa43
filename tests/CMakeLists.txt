find_package(Catch2 CONFIG REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_library(precordia_test_session STATIC session.cpp)
target_include_directories(precordia_test_session PUBLIC .)
target_link_libraries(precordia_test_session PUBLIC precordia_own_flags Catch2::Catch2)
target_compile_options(precordia_test_session PRIVATE -O0)
if(PRECORDIA_REFERENCE_DIR)
  target_compile_definitions(precordia_test_session PUBLIC PRECORDIA_REFERENCE_DIR="${PRECORDIA_REFERENCE_DIR}")
endif()

# Parsing the library takes most of a file's compile time, so each program's tests are built as one.
function(add_test_program name main)
  add_executable(${name} ${main} ${ARGN})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(${name} PRIVATE precordia_test_session)
endfunction()

# The parsers' tests, and the others that need neither MPI nor the solvers.
file(GLOB serial_tests CONFIGURE_DEPENDS ecg/*_test.cpp io/*_test.cpp mesh/*_test.cpp report/*_test.cpp)
add_test_program(precordia_serial_tests serial_main.cpp ${serial_tests})
target_compile_options(precordia_serial_tests PRIVATE -O1)
if(PRECORDIA_SANITIZE)
  # Older sanitizers cannot start a position-independent program on a kernel with wide ASLR.
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(precordia_serial_tests PRIVATE -O0 ${sanitizers})
  target_link_options(precordia_serial_tests PRIVATE -no-pie ${sanitizers})
endif()

file(GLOB case_tests CONFIGURE_DEPENDS cases/*_test.cpp)
if(TARGET precordia_compiled_cases)
  add_test_program(precordia_case_tests main.cpp ${case_tests})
  target_link_libraries(precordia_case_tests PRIVATE precordia_compiled_cases)
  target_compile_definitions(precordia_case_tests PRIVATE PRECORDIA_STORED_DIR="${CMAKE_CURRENT_SOURCE_DIR}/program/stored")
  target_compile_options(precordia_case_tests PRIVATE -O0)
endif()

file(GLOB tests CONFIGURE_DEPENDS */*_test.cpp)
list(REMOVE_ITEM tests ${serial_tests} ${case_tests})
add_test_program(precordia_tests main.cpp ${tests})
target_compile_options(precordia_tests PRIVATE -O1)

# Open MPI refuses root, and more ranks than cores, unless it is told otherwise.
set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
                PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_hwloc_base_binding_policy=none
                OMPI_MCA_mpi_yield_when_idle=1)

foreach(group mesh ecg io browser)
  add_test(NAME ${group} COMMAND precordia_serial_tests "[${group}]")
endforeach()
set(groups cell time fem tissue front eikonal heart transfer checks observers tuning)
if(TARGET precordia_meshing)
  list(APPEND groups anatomy meshing invariance torso coupling)
endif()
foreach(group IN LISTS groups)
  add_test(NAME ${group} COMMAND precordia_tests "[${group}]")
endforeach()
add_test(NAME three_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:precordia_tests> "[mpi]")
set_tests_properties(three_ranks PROPERTIES PROCESSORS 2)

if(TARGET precordia_case_tests)
  add_test(NAME cases COMMAND precordia_case_tests "[cases]")
  add_test(NAME stored COMMAND precordia_case_tests "[stored]")
  add_test(NAME cases_on_three_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:precordia_case_tests> "[mpi]")
  set_tests_properties(cases_on_three_ranks PROPERTIES PROCESSORS 2)
endif()

if(TARGET precordia_program)
  list(APPEND environment PRECORDIA=$<TARGET_FILE:precordia_program> PRECORDIA_MPIEXEC=${MPIEXEC_EXECUTABLE}
                          PRECORDIA_REFERENCE_DIR=${PRECORDIA_REFERENCE_DIR} PYTHONDONTWRITEBYTECODE=1)
  set(scripts commands)
  if(TARGET precordia_meshing)
    list(APPEND scripts demo runs mistakes)
    list(APPEND environment PRECORDIA_HAS_GMSH=1)
  endif()
  if(TARGET study_models)
    list(APPEND scripts studies)
  endif()
  if(PRECORDIA_REFERENCE_DIR AND TARGET precordia_meshing)
    list(APPEND scripts meshing)
  endif()
  if(PRECORDIA_REFERENCE_DIR)
    list(APPEND scripts reference anatomies)
  endif()
  foreach(script IN LISTS scripts)
    add_test(NAME program_${script} COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/program/${script}_test.py -v)
  endforeach()
endif()

if(PRECORDIA_INSTALL AND TARGET precordia_program)
  set(includes "$<TARGET_PROPERTY:precordia_tests,INCLUDE_DIRECTORIES>")
  list(APPEND environment PRECORDIA_BUILD_DIR=${PROJECT_BINARY_DIR}
       "PRECORDIA_COMPILE=${CMAKE_CXX_COMPILER}|-std=c++20|-DOMPI_SKIP_MPICXX|-w|-I$<JOIN:${includes},|-I>")
  foreach(use released_names released_examples examples fetched packed a_faulty_policy_gets_a_short_error)
    add_test(NAME package_${use} COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/package/package_test.py Package.test_${use})
  endforeach()
  set_tests_properties(package_released_examples PROPERTIES PROCESSORS 2)
endif()

get_property(tests DIRECTORY PROPERTY TESTS)
set_tests_properties(${tests} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 1200)

# The longest start first, so that no core waits for them at the end.
foreach(test program_demo program_anatomies program_runs package_examples)
  if(test IN_LIST tests)
    set_tests_properties(${test} PROPERTIES COST 100)
  endif()
endforeach()
