# Finds what the headers need, and gathers it in the target precordia::dependencies. The build and
# the installed package both read this file. What is missing or too old is listed in
# precordia_faults, and there is then no target.
include("${CMAKE_CURRENT_LIST_DIR}/precordia-checks.cmake")
set(precordia_faults "")
if(TARGET precordia::dependencies)
  return()
endif()

# FindHDF5 and FindMPI test their C libraries with a C compiler, which a C++ project may not have enabled.
enable_language(C)
precordia_check_compiler()

precordia_need_package(Eigen3 3.4 libeigen3-dev)
precordia_need_package(pugixml 1.11 libpugixml-dev)
find_package(ZLIB)
precordia_need(zlib ZLIB_FOUND ZLIB_VERSION_STRING 1.2 zlib1g-dev)
find_package(MPI COMPONENTS C)
precordia_need(MPI MPI_C_FOUND MPI_C_VERSION 3.0 libopenmpi-dev)

set(HDF5_PREFER_PARALLEL TRUE)
find_package(HDF5 COMPONENTS C)
precordia_need(HDF5 HDF5_FOUND HDF5_VERSION 1.10 libhdf5-openmpi-dev)
# The second name is that of HDF5 2.
if(HDF5_FOUND AND NOT HDF5_IS_PARALLEL AND NOT HDF5_PROVIDES_PARALLEL)
  list(APPEND precordia_faults "HDF5 ${HDF5_VERSION} is serial. Install a parallel one (Debian's libhdf5-openmpi-dev), or set HDF5_ROOT.")
endif()

# Debian 12's xsimd package names a library, xtl, that it neither needs nor installs.
find_path(XSIMD_INCLUDE_DIR xsimd/xsimd.hpp)
precordia_header_version(precordia_found "${XSIMD_INCLUDE_DIR}/xsimd/config/xsimd_config.hpp" XSIMD_VERSION_MAJOR XSIMD_VERSION_MINOR)
precordia_need(xsimd XSIMD_INCLUDE_DIR precordia_found 8.0 libxsimd-dev)

find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp)
precordia_nanoflann_version(precordia_found "${NANOFLANN_INCLUDE_DIR}/nanoflann.hpp")
precordia_need(nanoflann NANOFLANN_INCLUDE_DIR precordia_found 1.4 libnanoflann-dev)

find_path(METIS_INCLUDE_DIR metis.h)
find_library(METIS_LIBRARY metis)
precordia_header_version(precordia_found "${METIS_INCLUDE_DIR}/metis.h" METIS_VER_MAJOR METIS_VER_MINOR)
precordia_need_library(METIS METIS precordia_found 5.0 libmetis-dev)

find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre)
find_library(HYPRE_LIBRARY HYPRE)
precordia_header_version(precordia_found "${HYPRE_INCLUDE_DIR}/HYPRE_config.h" HYPRE_RELEASE_VERSION)
precordia_need_library(hypre HYPRE precordia_found 2.22 libhypre-dev)
precordia_check_hypre_options("${HYPRE_INCLUDE_DIR}/HYPRE_config.h")

precordia_check_same_mpi(hypre "${HYPRE_LIBRARY}")
precordia_hdf5_file(precordia_found)
precordia_check_same_mpi(HDF5 "${precordia_found}")

if(precordia_faults)
  return()
endif()

add_library(precordia::dependencies INTERFACE IMPORTED GLOBAL)
target_include_directories(precordia::dependencies INTERFACE
  ${XSIMD_INCLUDE_DIR} ${NANOFLANN_INCLUDE_DIR} ${METIS_INCLUDE_DIR} ${HYPRE_INCLUDE_DIR} ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(precordia::dependencies INTERFACE
  Eigen3::Eigen ${HYPRE_LIBRARY} ${METIS_LIBRARY} ${HDF5_C_LIBRARIES} MPI::MPI_C ZLIB::ZLIB pugixml::pugixml)
# Only MPI's C interface is used.
target_compile_definitions(precordia::dependencies INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)

if(NOT PRECORDIA_HYPRE_PUBLIC_ONLY)
  precordia_hypre_layout(precordia_found)
  if(precordia_found)
    target_compile_definitions(precordia::dependencies INTERFACE PRECORDIA_HYPRE_LAYOUT=${precordia_found})
  else()
    message(WARNING "Precordia cannot read the multigrid levels of the hypre in ${HYPRE_INCLUDE_DIR}, and will use "
                    "hypre's own cycle, which is slower. Set PRECORDIA_HYPRE_PUBLIC_ONLY=ON to accept this.")
  endif()
endif()

if(PRECORDIA_WITH_GMSH)
  find_path(GMSH_INCLUDE_DIR gmsh.h)
  find_library(GMSH_LIBRARY gmsh)
  precordia_header_version(precordia_found "${GMSH_INCLUDE_DIR}/gmsh.h" GMSH_API_VERSION)
  precordia_need_library(Gmsh GMSH precordia_found 4.8 libgmsh-dev)
  precordia_go_without(precordia_lacking_meshing)
  if(NOT precordia_lacking_meshing)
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
  # Debian 12's own CMake package for it names files that are not installed. Its header has no
  # version, but only those that can read NIfTI-2 have this name.
  find_path(NIFTI_INCLUDE_DIR nifti2_io.h PATH_SUFFIXES nifti)
  find_library(NIFTI_LIBRARY nifti2)
  find_library(ZNZ_LIBRARY znz)
  if(NIFTI_INCLUDE_DIR AND NIFTI_LIBRARY AND ZNZ_LIBRARY)
    add_library(precordia::nifti INTERFACE IMPORTED GLOBAL)
    target_include_directories(precordia::nifti INTERFACE ${NIFTI_INCLUDE_DIR})
    target_link_libraries(precordia::nifti INTERFACE ${NIFTI_LIBRARY} ${ZNZ_LIBRARY})
  else()
    set(precordia_lacking_images "nifti_clib was not found. Install it (Debian's libnifti2-dev).")
  endif()
endif()

if(PRECORDIA_WITH_CASES)
  precordia_need_case_packages()
  precordia_go_without(precordia_lacking_cases)
  if(NOT precordia_lacking_cases)
    add_library(precordia::case_dependencies INTERFACE IMPORTED GLOBAL)
    target_link_libraries(precordia::case_dependencies INTERFACE tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json)
  endif()
endif()
