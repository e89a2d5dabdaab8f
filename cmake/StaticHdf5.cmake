# Debian's shared HDF5 loads libcurl and some thirty other libraries, for remote files that we never
# open, and that doubles the time that the program takes to start. The static one leaves them out.
option(STABMAP_STATIC_HDF5 "Link HDF5 statically into the program, where that works" ON)

# Call it after linking `target` to the layers.
function(stabmap_prefer_static_hdf5 target)
  if(NOT STABMAP_STATIC_HDF5)
    return()
  endif()
  set(archives ${HDF5_C_LIBRARY_hdf5_hl} ${HDF5_C_LIBRARY_hdf5})
  list(TRANSFORM archives REPLACE "\\.so$" ".a")
  # The shared libraries follow, for whatever the archives need.
  set(CMAKE_REQUIRED_LIBRARIES ${archives} ${HDF5_C_LIBRARIES})
  set(CMAKE_REQUIRED_INCLUDES ${HDF5_C_INCLUDE_DIRS})
  include(CheckSymbolExists)
  check_symbol_exists(H5DSset_scale hdf5_hl.h STABMAP_STATIC_HDF5_LINKS)
  if(archives AND STABMAP_STATIC_HDF5_LINKS)
    target_link_libraries(${target} PRIVATE ${CMAKE_REQUIRED_LIBRARIES})
    target_link_options(${target} PRIVATE LINKER:--as-needed)
  endif()
endfunction()
