#pragma once

#include <stdexcept>

namespace marchenko {

/// A computation failed although its input was well formed.
/// Bad input throws std::invalid_argument instead.
class NumericalError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace marchenko
