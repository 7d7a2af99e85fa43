include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/precordia)
install(DIRECTORY include/precordia TYPE INCLUDE)
install(TARGETS precordia EXPORT precordia-targets)
install(EXPORT precordia-targets NAMESPACE precordia:: DESTINATION ${package_dir})
if(TARGET precordia_meshing)
  install(TARGETS precordia_meshing EXPORT precordia-meshing-targets)
  install(EXPORT precordia-meshing-targets NAMESPACE precordia:: DESTINATION ${package_dir})
endif()

configure_file(cmake/precordia-config.cmake.in precordia-config.cmake @ONLY)
write_basic_package_version_file(precordia-config-version.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES cmake/precordia-dependencies.cmake ${PROJECT_BINARY_DIR}/precordia-config.cmake
              ${PROJECT_BINARY_DIR}/precordia-config-version.cmake DESTINATION ${package_dir})
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)
