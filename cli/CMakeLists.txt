find_package(CLI11 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(stabmap_cli ${sources})
stabmap_configure(stabmap_cli)
set_target_properties(stabmap_cli PROPERTIES
  OUTPUT_NAME stabmap RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(stabmap_cli PRIVATE stabmap_io CLI11::CLI11)
include(${PROJECT_SOURCE_DIR}/cmake/StaticHdf5.cmake)
stabmap_prefer_static_hdf5(stabmap_cli)
stabmap_cold_sources(command_line.cpp)
target_compile_definitions(stabmap_cli PRIVATE STABMAP_VERSION="${PROJECT_VERSION}")
