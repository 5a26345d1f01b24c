# No version is asked for, since Eigen 5 would turn down a request for 3.4; eigen.hpp checks it.
# The suffix is where the Python package cmeel-eigen keeps it.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
endif()
find_package(Threads REQUIRED)

# Files that are compiled together share Eigen's templates, which more than halves the build.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()

add_library(marchenko_core STATIC
  src/channels.cpp
  src/continuation/ratio.cpp
  src/coulomb/equation.cpp
  src/coulomb/waves.cpp
  src/direct/absorption.cpp
  src/direct/asymptotics.cpp
  src/direct/bound_states.cpp
  src/direct/counting.cpp
  src/direct/decompositions.cpp
  src/direct/levels.cpp
  src/direct/mesh.cpp
  src/direct/propagation.cpp
  src/direct/sampling.cpp
  src/direct/scattering.cpp
  src/direct/sector.cpp
  src/direct/sensitivity.cpp
  src/direct/sweep.cpp
  src/eigen.cpp
  src/elastic/amplitudes.cpp
  src/elastic/collision.cpp
  src/elastic/grid.cpp
  src/elastic/solver.cpp
  src/elastic/waves.cpp
  src/parallel.cpp
  src/poles/description.cpp
  src/poles/effective_range.cpp
  src/poles/integrator.cpp
  src/poles/jost.cpp
  src/poles/panels.cpp
  src/poles/reach.cpp
  src/poles/residue.cpp
  src/poles/search.cpp
  src/poles/sheet.cpp
  src/poles/tail.cpp
  src/poles/zeros.cpp
  src/riccati.cpp
  src/sampled/continuum.cpp
  src/sampled/inversion.cpp
  src/separable/checks.cpp
  src/separable/dense.cpp
  src/separable/exterior.cpp
  src/separable/interior.cpp
  src/separable/kernel.cpp
  src/separable/legendre.cpp
  src/separable/nystrom.cpp
  src/separable/overlap.cpp
  src/separable/resolvent.cpp
  src/separable/solution.cpp
  src/separable/spectrum.cpp
  src/separable/term_basis.cpp
  src/simd/baseline.cpp
  src/simd/dispatch.cpp
)
add_library(marchenko::core ALIAS marchenko_core)
target_include_directories(marchenko_core
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  PRIVATE src)
target_compile_features(marchenko_core PUBLIC cxx_std_17)
target_link_libraries(marchenko_core PUBLIC Eigen3::Eigen PRIVATE Threads::Threads)
set_target_properties(marchenko_core PROPERTIES EXPORT_NAME core POSITION_INDEPENDENT_CODE ON)

# Two large groups and a small one. The kernels in src/simd are in none, and are compiled apart.
set_target_properties(marchenko_core PROPERTIES UNITY_BUILD_MODE GROUP)
get_target_property(sources marchenko_core SOURCES)
foreach(source IN LISTS sources)
  if(source MATCHES "^src/(direct|poles)/")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP direct)
  elseif(source MATCHES "^src/elastic/")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP elastic)
  elseif(NOT source MATCHES "^src/simd/")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP rest)
  endif()
endforeach()

# The first undoes an embedder's -ffast-math, since the code relies on exact rounding and on NaN.
# The second lets the square roots of a vector's lanes become one instruction.
target_compile_options(marchenko_core PRIVATE -fno-fast-math -fno-math-errno)

# Only these files use wider instructions, and they are entered after a check of the processor.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_sources(marchenko_core PRIVATE src/simd/avx2.cpp src/simd/avx512.cpp)
  target_compile_definitions(marchenko_core PRIVATE MARCHENKO_X86_KERNELS)
  set_source_files_properties(src/simd/avx2.cpp
    PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;-ffp-contract=fast")
  set_source_files_properties(src/simd/avx512.cpp
    PROPERTIES COMPILE_OPTIONS "-mavx512f;-mfma;-ffp-contract=fast")
endif()

if(MARCHENKO_PYTHON)
  add_subdirectory(bindings)
endif()
if(MARCHENKO_TESTS)
  add_subdirectory(tests)
endif()

if(MARCHENKO_INSTALL)
  include(CMakePackageConfigHelpers)
  include(GNUInstallDirs)
  set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/marchenko)
  install(TARGETS marchenko_core EXPORT marchenko-targets
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY include/marchenko TYPE INCLUDE)
  install(EXPORT marchenko-targets NAMESPACE marchenko:: DESTINATION ${package_dir})
  write_basic_package_version_file(marchenko-config-version.cmake COMPATIBILITY SameMajorVersion)
  install(FILES cmake/marchenko-config.cmake
    ${CMAKE_CURRENT_BINARY_DIR}/marchenko-config-version.cmake DESTINATION ${package_dir})
endif()
