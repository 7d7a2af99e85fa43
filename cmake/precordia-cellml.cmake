# precordia_add_cellml(TARGET FILE [HEADER name.hpp] [NAME Type] [STEP ms] [PARAMETERS name...]
#                      [OPTIONS option...] [DEPENDS file...])
#
# Writes an ionic model from a CellML file as TARGET is built, and again when FILE changes. TARGET
# can then include HEADER, which by default has the name of FILE. OPTIONS go to `precordia cellml`,
# and DEPENDS lists the files that FILE imports.
function(precordia_add_cellml target file)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "HEADER;NAME;STEP" "PARAMETERS;OPTIONS;DEPENDS")
  if(arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "precordia_add_cellml does not know the arguments ${arg_UNPARSED_ARGUMENTS}.")
  endif()
  if(TARGET precordia_program)
    set(program precordia_program)
  else()
    get_property(folder GLOBAL PROPERTY PRECORDIA_PROGRAM_DIR)
    find_program(PRECORDIA_PROGRAM precordia HINTS ${folder})
    if(NOT PRECORDIA_PROGRAM)
      message(FATAL_ERROR "precordia_add_cellml needs the precordia program. Build Precordia with "
                          "PRECORDIA_BUILD_PROGRAM=ON, or set PRECORDIA_PROGRAM to its path.")
    endif()
    set(program ${PRECORDIA_PROGRAM})
  endif()

  get_filename_component(file "${file}" ABSOLUTE)
  if(NOT arg_HEADER)
    get_filename_component(stem "${file}" NAME_WLE)
    set(arg_HEADER "${stem}.hpp")
  endif()
  if(arg_NAME)
    list(APPEND arg_OPTIONS --name ${arg_NAME})
  endif()
  if(arg_STEP)
    list(APPEND arg_OPTIONS --step ${arg_STEP})
  endif()
  foreach(parameter IN LISTS arg_PARAMETERS)
    list(APPEND arg_OPTIONS --parameter ${parameter})
  endforeach()

  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${target}_cellml")
  file(MAKE_DIRECTORY "${folder}")
  add_custom_command(OUTPUT "${folder}/${arg_HEADER}"
                     COMMAND ${program} cellml "${file}" --out "${folder}/${arg_HEADER}" --overwrite ${arg_OPTIONS}
                     DEPENDS ${program} "${file}" ${arg_DEPENDS} VERBATIM)
  target_sources(${target} PRIVATE "${folder}/${arg_HEADER}")
  target_include_directories(${target} PRIVATE "${folder}")
endfunction()
