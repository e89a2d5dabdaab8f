find_package(Boost 1.74 REQUIRED CONFIG)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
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
# AVX2 would gain little. Vectors whose length is unknown until run time are left out too.
file(GLOB_RECURSE vector_sources CONFIGURE_DEPENDS *_simd.cpp)
set_source_files_properties(${vector_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_RVV)")
