cmake_minimum_required(VERSION 3.21)

file(READ cpp/include/marchenko/version.hpp version_header)
string(REGEX MATCH "kVersion = \"([0-9.]+)\"" _ "${version_header}")
project(marchenko VERSION ${CMAKE_MATCH_1} LANGUAGES CXX)

include(CMakeDependentOption)
option(MARCHENKO_PYTHON "Build the Python extension, and install nothing else" OFF)
cmake_dependent_option(MARCHENKO_TESTS "Build the C++ tests, if doctest is found"
  ${PROJECT_IS_TOP_LEVEL} "NOT MARCHENKO_PYTHON" OFF)
cmake_dependent_option(MARCHENKO_INSTALL "Install the library, its headers and its CMake package"
  ${PROJECT_IS_TOP_LEVEL} "NOT MARCHENKO_PYTHON" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()

if(MARCHENKO_TESTS)
  enable_testing()
endif()
add_subdirectory(cpp)
