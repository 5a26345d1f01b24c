#pragma once

#include <functional>

namespace marchenko {

/// How a long computation runs. Neither member changes its result.
struct Execution {
  /// The most threads to use; 0 means one for each core.
  int threads = 0;
  /// Called often, on the calling thread only. Throw from it to abandon the work.
  std::function<void()> poll;
};

}  // namespace marchenko
