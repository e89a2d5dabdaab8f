# What `cmake --install` installs, and the Debian package of the same files.
include(CMakePackageConfigHelpers)

install(TARGETS stabmap_cli)
install(TARGETS stabmap_api EXPORT stabmap)
install(DIRECTORY include/ TYPE INCLUDE)
# Libraries outside the system's folders, as on a cluster, are still found after installing. The
# build tree has the same path: CMake would pad one of its own with an empty entry, which the loader
# takes for the current folder.
set_target_properties(stabmap_api stabmap_cli PROPERTIES
  INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/stabmap)
install(EXPORT stabmap NAMESPACE stabmap:: FILE stabmapConfig.cmake DESTINATION ${config_dir})
write_basic_package_version_file(stabmapConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${PROJECT_BINARY_DIR}/stabmapConfigVersion.cmake DESTINATION ${config_dir})

add_custom_command(OUTPUT stabmap.1 stabmap.bash
  COMMAND stabmap_cli manual man > stabmap.1
  COMMAND stabmap_cli manual bash > stabmap.bash
  DEPENDS stabmap_cli)
add_custom_target(stabmap_manual ALL DEPENDS stabmap.1 stabmap.bash)
install(FILES ${PROJECT_BINARY_DIR}/stabmap.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/stabmap.bash RENAME stabmap
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

install(FILES README.md TYPE DOC)
install(DIRECTORY docs configs TYPE DOC)
install(DIRECTORY scripts/post-processing DESTINATION ${CMAKE_INSTALL_DOCDIR}/scripts
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The stabmap project" CACHE STRING "The package's Maintainer field")
  set(CPACK_PACKAGE_DESCRIPTION
      "Finds equilibria, verifies their characteristic roots, and sweeps parameters in\n\
parallel into HDF5 files and figures. Includes the C++ library.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  # What the linker's list cannot tell: gnuplot is run as a program, and OpenBLAS's serial build is
  # not safe to call from several threads.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuplot-nox | gnuplot-x11 | gnuplot-qt, libopenblas0-pthread")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, openmpi-bin, python3-h5py")
  include(CPack)
endif()
