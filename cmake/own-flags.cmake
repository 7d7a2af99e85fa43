# How this project builds its own programs. None of it reaches users of precordia::precordia.
include(CheckCXXCompilerFlag)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# -O3 would only cost compile time: the inner loops are vectorised by hand.
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(PRECORDIA_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  find_program(PRECORDIA_CCACHE_PROGRAM ccache)
  if(PRECORDIA_CCACHE_PROGRAM)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${PRECORDIA_CCACHE_PROGRAM})
  endif()
endif()

add_library(precordia_warnings INTERFACE)
# Params are aggregates that are meant to be given in part.
target_compile_options(precordia_warnings INTERFACE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
# GCC 12's own AVX-512 headers set these off, within Eigen and xsimd.
target_compile_options(precordia_warnings INTERFACE
  $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized -Wno-array-bounds>)
if(PRECORDIA_NATIVE)
  check_cxx_compiler_flag(-march=native PRECORDIA_HAS_MARCH_NATIVE)
  if(PRECORDIA_HAS_MARCH_NATIVE)
    target_compile_options(precordia_warnings INTERFACE -march=native)
  endif()
endif()
# ISO mode would otherwise forbid fused multiply-adds.
target_compile_options(precordia_warnings INTERFACE -ffp-contract=fast)

add_library(precordia_own_flags INTERFACE)
target_link_libraries(precordia_own_flags INTERFACE precordia_warnings precordia::precordia
                                                    $<TARGET_NAME_IF_EXISTS:precordia_meshing>
                                                    $<TARGET_NAME_IF_EXISTS:precordia_images>)
