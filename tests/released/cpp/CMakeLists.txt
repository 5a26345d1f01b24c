# Programs written against release 0.1.0 (commit 9878309). They must build and pass unchanged.
cmake_minimum_required(VERSION 3.21)
project(released LANGUAGES CXX)

find_package(marchenko 0.1 REQUIRED)
enable_testing()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE marchenko::core)
add_test(NAME consumer COMMAND consumer)

add_executable(every_name every_name.cpp)
target_link_libraries(every_name PRIVATE marchenko::core)
add_test(NAME every_name COMMAND every_name)
