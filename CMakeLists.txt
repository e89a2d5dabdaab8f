cmake_minimum_required(VERSION 3.22)
project(stabmap VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Stability maps of structured populations and delay equations")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(STABMAP_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(STABMAP_INSTALL "Take part in cmake --install" ${PROJECT_IS_TOP_LEVEL})
option(STABMAP_BENCHMARKS "Build the benchmarks" ${STABMAP_TESTS})
option(STABMAP_WERROR "Treat compiler warnings as errors" OFF)
option(STABMAP_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

include(GNUInstallDirs)
include(cmake/Layer.cmake)

add_subdirectory(core)
add_subdirectory(sweep)
add_subdirectory(analysis)
add_subdirectory(io)
add_subdirectory(api)
# A project that fetches stabmap wants only the library, unless it also installs or tests it.
if(PROJECT_IS_TOP_LEVEL OR STABMAP_INSTALL OR STABMAP_TESTS)
  add_subdirectory(cli)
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
