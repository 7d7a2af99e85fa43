include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/precordia)
install(DIRECTORY include/precordia TYPE INCLUDE)
install(TARGETS precordia EXPORT precordia-targets)
install(EXPORT precordia-targets NAMESPACE precordia:: DESTINATION ${package_dir})
foreach(part meshing images cases)
  if(TARGET precordia_${part})
    install(TARGETS precordia_${part} EXPORT precordia-${part}-targets)
    install(EXPORT precordia-${part}-targets NAMESPACE precordia:: DESTINATION ${package_dir})
  endif()
endforeach()

file(RELATIVE_PATH program_dir ${CMAKE_INSTALL_FULL_DATADIR}/cmake/precordia ${CMAKE_INSTALL_FULL_BINDIR})
configure_file(cmake/precordia-config.cmake.in precordia-config.cmake @ONLY)
write_basic_package_version_file(precordia-config-version.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES cmake/precordia-dependencies.cmake cmake/precordia-compile-cases.cmake cmake/precordia-hide-eigen.map
              cmake/precordia-cellml.cmake cmake/precordia-checks.cmake cmake/precordia-hypre-layout.c
              ${PROJECT_BINARY_DIR}/precordia-config.cmake
              ${PROJECT_BINARY_DIR}/precordia-config-version.cmake DESTINATION ${package_dir})
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_SOURCE_GENERATOR "")
  set(CPACK_PACKAGE_VENDOR Precordia)
  set(CPACK_PACKAGE_CONTACT Precordia)
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
  # The program runs without these; the headers need them.
  string(JOIN ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS libopenmpi-dev libeigen3-dev libnanoflann-dev libxsimd-dev
         libmetis-dev libhypre-dev libhdf5-openmpi-dev libpugixml-dev zlib1g-dev libgmsh-dev libnifti2-dev
         libtomlplusplus-dev nlohmann-json3-dev)
  include(CPack)
endif()
