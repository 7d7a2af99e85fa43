# Installs the library, then builds and runs the first example against it, as a separate project.
set(work ${BUILD_DIR}/installed-package)
file(REMOVE_RECURSE ${work})
set(strict COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND ${CMAKE_COMMAND} --install ${BUILD_DIR} --prefix ${work}/prefix OUTPUT_QUIET ${strict})
execute_process(COMMAND ${CMAKE_COMMAND} -S ${SOURCE_DIR}/examples -B ${work}/build -G ${GENERATOR}
                        -DCMAKE_PREFIX_PATH=${work}/prefix -DCMAKE_CXX_FLAGS=-O1 ${strict})
execute_process(COMMAND ${CMAKE_COMMAND} --build ${work}/build ${strict})
execute_process(COMMAND ${work}/build/01_first_ecg OUTPUT_VARIABLE printed ${strict})
if(NOT printed MATCHES "\n10 ms: (0\\.[1-9]|[1-9])")
  message(FATAL_ERROR "An approaching wave should be positive:\n${printed}")
endif()
