cmake_minimum_required(VERSION 3.22)
project(stabmap VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Stability maps of structured populations and delay equations")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(STABMAP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(STABMAP_INSTALL "Take part in cmake --install" ${PROJECT_IS_TOP_LEVEL})
option(STABMAP_BENCHMARKS "Build the benchmarks" ${STABMAP_TESTS})
option(STABMAP_PYTHON "Build the Python module; pip sets this" OFF)
option(STABMAP_WERROR "Treat compiler warnings as errors" OFF)
option(STABMAP_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

# A project that fetches stabmap wants only the library, unless it also installs or tests it.
set(STABMAP_PROGRAM OFF)
if(PROJECT_IS_TOP_LEVEL OR STABMAP_INSTALL OR STABMAP_TESTS)
  set(STABMAP_PROGRAM ON)
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Layer.cmake)

add_subdirectory(core)
add_subdirectory(sweep)
add_subdirectory(analysis)
add_subdirectory(io)
add_subdirectory(api)
if(STABMAP_PROGRAM)
  add_subdirectory(cli)
endif()
if(STABMAP_PYTHON)
  add_subdirectory(python)
endif()

if(STABMAP_INSTALL)
  include(cmake/Install.cmake)
endif()

if(STABMAP_BENCHMARKS)
  add_subdirectory(bench)
endif()

if(STABMAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
