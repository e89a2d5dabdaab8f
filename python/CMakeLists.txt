# The extension module stabmap._core and the program, as pyproject.toml builds them.
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cpp)
nanobind_add_module(stabmap_python STABLE_ABI NB_SUPPRESS_WARNINGS ${sources})
stabmap_configure(stabmap_python)
set_target_properties(stabmap_python PROPERTIES OUTPUT_NAME _core)
target_compile_definitions(stabmap_python PRIVATE STABMAP_VERSION="${PROJECT_VERSION}")
target_link_libraries(stabmap_python PRIVATE stabmap_io)
# HDF5 stays shared here, as Debian's static one cannot go into a module.
target_link_options(stabmap_python PRIVATE LINKER:--exclude-libs,ALL)

set_target_properties(stabmap_python stabmap_cli PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS stabmap_python DESTINATION stabmap)
install(TARGETS stabmap_cli DESTINATION ${SKBUILD_SCRIPTS_DIR})
