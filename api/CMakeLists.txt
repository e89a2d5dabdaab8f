# One shared library holds all the layers, so that its users need none of their dependencies' headers.
add_library(stabmap_api SHARED stabmap.cpp)
add_library(stabmap::stabmap ALIAS stabmap_api)
stabmap_configure(stabmap_api)
target_include_directories(stabmap_api PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_definitions(stabmap_api PRIVATE STABMAP_VERSION="${PROJECT_VERSION}")
target_link_libraries(stabmap_api PRIVATE stabmap_io)
target_link_options(stabmap_api PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(stabmap_api PROPERTIES
  OUTPUT_NAME stabmap
  EXPORT_NAME stabmap
  SOVERSION 1  # Rises whenever a struct in include/ changes its layout
  INTERFACE_COMPILE_FEATURES cxx_std_17
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
