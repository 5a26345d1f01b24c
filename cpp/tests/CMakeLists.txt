add_executable(marchenko_tests
  channels.cpp
  check.cpp
  direct.cpp
  marchenko.cpp
  numerics.cpp
)
target_link_libraries(marchenko_tests PRIVATE marchenko::core)
target_include_directories(marchenko_tests PRIVATE ../src)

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
