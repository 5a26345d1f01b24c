find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS
  channels.cpp
  continuation.cpp
  direct.cpp
  elastic.cpp
  marchenko.cpp
  module.cpp
  poles.cpp
  unlocked.cpp
)
target_link_libraries(_core PRIVATE marchenko::core)
target_include_directories(_core PRIVATE ../src)
install(TARGETS _core DESTINATION marchenko)
