# precordia_compile_cases(TARGET) compiles the code of precordia::cases as source files of TARGET,
# with its flags. They build in parallel, and once: the target's own files, and those of any target
# that links to it, then see only the declarations.
function(precordia_compile_cases target)
  foreach(unit fitting running hearts cellml setup meshing generic inputs reading cells measuring)
    set(source ${CMAKE_CURRENT_BINARY_DIR}/precordia_cases/${unit}.cpp)
    file(CONFIGURE OUTPUT ${source} CONTENT "#include \"precordia/cases/detail/units/${unit}.hpp\"\n")
    target_sources(${target} PRIVATE ${source})
  endforeach()
  target_compile_definitions(${target} PUBLIC PRECORDIA_COMPILED_CASES)
endfunction()
