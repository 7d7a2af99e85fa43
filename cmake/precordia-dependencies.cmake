# Finds what the headers need, and gathers it in the target precordia::dependencies. The build and
# the installed package both read this file.
if(TARGET precordia::dependencies)
  return()
endif()

# FindHDF5 and FindMPI test their C libraries with a C compiler, which a C++ project may not have enabled.
enable_language(C)

find_package(Eigen3 3.4 CONFIG REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)
set(HDF5_PREFER_PARALLEL TRUE)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "Precordia needs parallel HDF5. Install libhdf5-openmpi-dev, or set HDF5_ROOT.")
endif()
find_package(ZLIB REQUIRED)
find_package(pugixml CONFIG REQUIRED)
# Debian 12's xsimd package names a library, xtl, that it neither needs nor installs.
find_path(XSIMD_INCLUDE_DIR xsimd/xsimd.hpp REQUIRED)
find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)
find_path(METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)
find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)

add_library(precordia::dependencies INTERFACE IMPORTED GLOBAL)
target_include_directories(precordia::dependencies INTERFACE
  ${XSIMD_INCLUDE_DIR} ${NANOFLANN_INCLUDE_DIR} ${METIS_INCLUDE_DIR} ${HYPRE_INCLUDE_DIR} ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(precordia::dependencies INTERFACE
  Eigen3::Eigen ${HYPRE_LIBRARY} ${METIS_LIBRARY} ${HDF5_C_LIBRARIES} MPI::MPI_C ZLIB::ZLIB pugixml::pugixml)
# Only MPI's C interface is used.
target_compile_definitions(precordia::dependencies INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)

if(PRECORDIA_WITH_GMSH)
  find_path(GMSH_INCLUDE_DIR gmsh.h)
  find_library(GMSH_LIBRARY gmsh)
  if(GMSH_INCLUDE_DIR AND GMSH_LIBRARY)
    add_library(precordia::gmsh INTERFACE IMPORTED GLOBAL)
    target_include_directories(precordia::gmsh INTERFACE ${GMSH_INCLUDE_DIR})
    target_link_libraries(precordia::gmsh INTERFACE ${GMSH_LIBRARY})
    # Gmsh has its own copy of Eigen, built for other SIMD. A program that exported Eigen's functions
    # would replace parts of that copy, which changes its meshes and mixes two ways of allocating.
    if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
      target_link_options(precordia::gmsh INTERFACE
        "$<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/precordia-hide-eigen.map>")
    endif()
  endif()
endif()

if(PRECORDIA_WITH_NIFTI)
  # Debian 12's own CMake package for it names files that are not installed.
  find_path(NIFTI_INCLUDE_DIR nifti2_io.h PATH_SUFFIXES nifti)
  find_library(NIFTI_LIBRARY nifti2)
  find_library(ZNZ_LIBRARY znz)
  if(NIFTI_INCLUDE_DIR AND NIFTI_LIBRARY AND ZNZ_LIBRARY)
    add_library(precordia::nifti INTERFACE IMPORTED GLOBAL)
    target_include_directories(precordia::nifti INTERFACE ${NIFTI_INCLUDE_DIR})
    target_link_libraries(precordia::nifti INTERFACE ${NIFTI_LIBRARY} ${ZNZ_LIBRARY})
  endif()
endif()

if(PRECORDIA_WITH_CASES)
  find_package(tomlplusplus CONFIG QUIET)
  find_package(nlohmann_json CONFIG QUIET)
  if(tomlplusplus_FOUND AND nlohmann_json_FOUND)
    add_library(precordia::case_dependencies INTERFACE IMPORTED GLOBAL)
    target_link_libraries(precordia::case_dependencies INTERFACE tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json)
  endif()
endif()
