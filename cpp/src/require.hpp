#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace marchenko::detail {

template <typename... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

/// Throws std::invalid_argument with the joined parts unless `condition` holds.
template <typename... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) {
    throw std::invalid_argument(message(parts...));
  }
}

}  // namespace marchenko::detail
