cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

set(MARCHENKO_SOURCE "" CACHE PATH "A checkout to build, in place of an installed library")
if(MARCHENKO_SOURCE)
  add_subdirectory(${MARCHENKO_SOURCE} marchenko)
else()
  find_package(marchenko 0.2 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE marchenko::core)

add_executable(sampled sampled.cpp)
target_link_libraries(sampled PRIVATE marchenko::core)

add_executable(cross_sections cross_sections.cpp)
target_link_libraries(cross_sections PRIVATE marchenko::core)
