find_package(doctest 2.4.9 CONFIG QUIET)
if(NOT doctest_FOUND)
  message(STATUS "marchenko: the C++ tests are skipped, since doctest 2.4.9 or later was not found")
  return()
endif()

add_executable(marchenko_tests
  asymptotics.cpp
  channels.cpp
  coulomb.cpp
  direct.cpp
  elastic.cpp
  inversion.cpp
  main.cpp
  marchenko.cpp
  numerics.cpp
  poles.cpp
)
target_link_libraries(marchenko_tests PRIVATE marchenko::core doctest::doctest)
target_include_directories(marchenko_tests PRIVATE ../src)
# It holds doctest's runner, which is slow to optimise and gains nothing from it.
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)

set(MARCHENKO_TESTS_REFERENCE "" CACHE FILEPATH
  "The values.txt written by another build's tests, with which this build must agree")

# A level that the processor lacks falls back to the next one down.
foreach(level baseline avx2 widest)
  set(arguments "")
  if(MARCHENKO_TESTS_REFERENCE)
    set(arguments --compare ${MARCHENKO_TESTS_REFERENCE})
  elseif(level STREQUAL "widest")
    set(arguments --write values.txt)
  endif()
  add_test(NAME marchenko.${level} COMMAND marchenko_tests ${arguments})
  set_tests_properties(marchenko.${level} PROPERTIES ENVIRONMENT MARCHENKO_SIMD=${level})
endforeach()
