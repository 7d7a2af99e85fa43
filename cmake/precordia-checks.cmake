# Checks of the dependencies. Each adds a sentence to the list precordia_faults, so that a user
# learns of all that is wrong at once.

# precordia_need(NAME FOUND VERSION LEAST DEBIAN_PACKAGE), where FOUND and VERSION name variables.
# A version that cannot be read is accepted.
function(precordia_need name found version least package)
  if(NOT ${found})
    list(APPEND precordia_faults "${name} was not found. Install ${least} or later (Debian's ${package}).")
  elseif(${version} AND ${version} VERSION_LESS least)
    list(APPEND precordia_faults "${name} ${${version}} is too old. Install ${least} or later.")
  endif()
  set(precordia_faults "${precordia_faults}" PARENT_SCOPE)
endfunction()

# Finds a package that has a CMake configuration. It asks for no version, because some packages,
# such as Eigen, would then refuse their later ones.
macro(precordia_need_package name least package)
  find_package(${name} CONFIG QUIET)
  precordia_need(${name} ${name}_FOUND ${name}_VERSION ${least} ${package})
endmacro()

# For a library that was looked for as PREFIX_INCLUDE_DIR and PREFIX_LIBRARY.
function(precordia_need_library name prefix version least package)
  set(complete FALSE)
  if(${prefix}_INCLUDE_DIR AND ${prefix}_LIBRARY)
    set(complete TRUE)
  endif()
  precordia_need(${name} complete ${version} ${least} ${package})
  set(precordia_faults "${precordia_faults}" PARENT_SCOPE)
endfunction()

macro(precordia_need_case_packages)
  precordia_need_package(tomlplusplus 3.0 libtomlplusplus-dev)
  precordia_need_package(nlohmann_json 3.9 nlohmann-json3-dev)
endmacro()

# Moves the faults so far into REASON, as they only keep an optional target from being offered.
macro(precordia_go_without reason)
  list(JOIN precordia_faults " " ${reason})
  set(precordia_faults "")
endmacro()

# Joins the values of a header's MACROS with dots. The result is empty if the header lacks them.
function(precordia_header_version result header)
  set(parts "")
  if(EXISTS "${header}")
    foreach(macro IN LISTS ARGN)
      file(STRINGS "${header}" line REGEX "^#define[ \t]+${macro}[ \t]" LIMIT_COUNT 1)
      if(line MATCHES "${macro}[ \t]+\"?([0-9][0-9a-fA-Fx.]*)")
        list(APPEND parts ${CMAKE_MATCH_1})
      endif()
    endforeach()
  endif()
  list(JOIN parts . version)
  set(${result} "${version}" PARENT_SCOPE)
endfunction()

# nanoflann gives each part of its version one hexadecimal digit, or two in later releases.
function(precordia_nanoflann_version result header)
  precordia_header_version(digits "${header}" NANOFLANN_VERSION)
  set(version "")
  string(REGEX REPLACE "^0x(.)(.)(.)$" "0x0\\10\\20\\3" digits "${digits}")
  if(digits MATCHES "^0x(..)(..)(..)$")
    foreach(part 1 2 3)
      math(EXPR number "0x${CMAKE_MATCH_${part}}")
      list(APPEND version ${number})
    endforeach()
    list(JOIN version . version)
  endif()
  set(${result} "${version}" PARENT_SCOPE)
endfunction()

function(precordia_check_compiler)
  set(least_GNU 11)
  set(least_Clang 16)
  set(least ${least_${CMAKE_CXX_COMPILER_ID}})
  if(least)
    precordia_need("The compiler ${CMAKE_CXX_COMPILER}" CMAKE_CXX_COMPILER_ID CMAKE_CXX_COMPILER_VERSION ${least} g++)
  endif()
  set(precordia_faults "${precordia_faults}" PARENT_SCOPE)
endfunction()

# The file of the HDF5 library that was found. HDF5's own CMake package gives a target in its place.
function(precordia_hdf5_file result)
  set(file "")
  if(HDF5_C_LIBRARIES)
    list(GET HDF5_C_LIBRARIES 0 file)
  endif()
  if(TARGET "${file}")
    get_target_property(file ${file} LOCATION)
  endif()
  set(${result} "${file}" PARENT_SCOPE)
endfunction()

# A library that was built for Open MPI links without an error beside another MPI, or the reverse,
# and then crashes. Only Open MPI's header and users name ompi_mpi_comm_world and its relatives.
function(precordia_check_same_mpi name library)
  find_file(header mpi.h PATHS ${MPI_C_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CACHE)
  if(NOT header OR NOT EXISTS "${library}")
    return()
  endif()
  file(STRINGS "${header}" ours REGEX "ompi_mpi_" LIMIT_COUNT 1)
  file(STRINGS "${library}" names REGEX "^(_?ompi_mpi_|_?MPI_Comm_rank$)")
  if(names MATCHES "ompi_mpi_" AND NOT ours)
    list(APPEND precordia_faults "${library} was built for Open MPI, and ${header} is of another MPI. Use one MPI for ${name} and Precordia.")
  elseif(names AND NOT names MATCHES "ompi_mpi_" AND ours)
    list(APPEND precordia_faults "${library} was not built for Open MPI, and ${header} is of Open MPI. Use one MPI for ${name} and Precordia.")
  endif()
  set(precordia_faults "${precordia_faults}" PARENT_SCOPE)
endfunction()

function(precordia_check_hypre_options header)
  if(EXISTS "${header}")
    file(STRINGS "${header}" options REGEX "^#define HYPRE_(SEQUENTIAL|SINGLE|LONG_DOUBLE|COMPLEX)( 1)?$")
    if(options)
      string(REGEX MATCH "HYPRE_[A-Z_]+" option "${options}")
      list(APPEND precordia_faults "hypre was built with ${option}. Install one with MPI and real numbers in double precision.")
    endif()
  endif()
  set(precordia_faults "${precordia_faults}" PARENT_SCOPE)
endfunction()

# The value for PRECORDIA_HYPRE_LAYOUT, or nothing. It is not cached, as hypre may be upgraded.
function(precordia_hypre_layout result)
  set(folder "${CMAKE_BINARY_DIR}/CMakeFiles/precordia-hypre-layout")
  try_compile(compiles "${folder}" "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/precordia-hypre-layout.c"
              CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${HYPRE_INCLUDE_DIR}" LINK_LIBRARIES MPI::MPI_C
              C_STANDARD 11 COPY_FILE "${folder}/layout")
  set(layout "")
  if(compiles)
    file(STRINGS "${folder}/layout" line REGEX "LAYOUT=[0-9,]+" LIMIT_COUNT 1)
    string(REGEX MATCHALL "[1-9][0-9]*" numbers "${line}")
    if(numbers MATCHES "([0-9]+);([0-9]+);([0-9]+);([0-9]+)$")
      string(REPLACE ";" "," layout "${CMAKE_MATCH_0}")
    endif()
  endif()
  unset(compiles CACHE)
  set(${result} "${layout}" PARENT_SCOPE)
endfunction()

# The faults as one message.
function(precordia_fault_message result)
  list(JOIN precordia_faults "\n  " lines)
  string(CONCAT text "Precordia cannot be built with what this system has:\n  ${lines}\n"
         "If a library is installed in a folder of its own, add that folder to CMAKE_PREFIX_PATH. "
         "CMake remembers what it has found, so delete ${CMAKE_BINARY_DIR}/CMakeCache.txt before you try again.")
  set(${result} "${text}" PARENT_SCOPE)
endfunction()

function(precordia_stop_at_faults)
  if(precordia_faults)
    precordia_fault_message(text)
    message(FATAL_ERROR "${text}")
  endif()
endfunction()
