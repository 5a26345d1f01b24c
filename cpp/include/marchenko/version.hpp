#pragma once

namespace marchenko {

/// The one source of the version: CMake and the Python package read it from here.
inline constexpr const char* kVersion = "0.2.0";

}  // namespace marchenko
