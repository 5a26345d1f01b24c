cmake_minimum_required(VERSION 3.21)

file(READ cpp/include/marchenko/version.hpp version_header)
string(REGEX MATCH "kVersion = \"([0-9.]+)\"" _ "${version_header}")
project(marchenko VERSION ${CMAKE_MATCH_1} LANGUAGES CXX)

option(MARCHENKO_PYTHON "Build the Python extension" OFF)

add_subdirectory(cpp)
