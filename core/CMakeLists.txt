find_package(Boost 1.74 REQUIRED CONFIG)
# Asked for 3.4, Eigen 5 declines; and Eigen 3.4.0 declines a range over two major versions.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "stabmap needs Eigen 3.4 or later, and found ${Eigen3_VERSION}")
endif()
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)
pkg_check_modules(LAPACKE REQUIRED IMPORTED_TARGET lapacke)

stabmap_layer(core)
target_link_libraries(stabmap_core
  PUBLIC fmt::fmt Eigen3::Eigen
  PRIVATE Boost::headers hwy::hwy PkgConfig::OPENBLAS PkgConfig::LAPACKE)

# Highway includes each of these once for every instruction set. Those between the baseline and
# AVX2 would gain little. SVE and RVV are left out too: even where their length is fixed, their
# vectors have no size, and so cannot be members of a struct.
set(left_out HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)
file(GLOB_RECURSE vector_sources CONFIGURE_DEPENDS *_simd.cpp)
set_source_files_properties(${vector_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=(${left_out})")
