# A program written against release f818c0e. It must build and pass unchanged.
cmake_minimum_required(VERSION 3.21)
project(released_f818c0e LANGUAGES CXX)

find_package(marchenko 0.1 REQUIRED)
enable_testing()

add_executable(new_names new_names.cpp)
target_link_libraries(new_names PRIVATE marchenko::core)
add_test(NAME new_names COMMAND new_names)
