#pragma once

#include <cstddef>
#include <functional>

#include "marchenko/execution.hpp"

namespace marchenko::detail {

/// Gives the caller its chance to abandon the work. For the calling thread only.
inline void poll(const Execution& execution) {
  if (execution.poll) {
    execution.poll();
  }
}

/// Runs task(0) ... task(count - 1), each once and in no fixed order.
///
/// `flops`, a rough total, keeps small jobs on the calling thread. A long task should call the
/// function it is handed, which throws when the work is abandoned. The first exception stops
/// the remaining tasks and is rethrown here.
using Task = std::function<void(std::ptrdiff_t index, const std::function<void()>& checkpoint)>;
void parallel_for(std::ptrdiff_t count, double flops, const Execution& execution, const Task& task);

}  // namespace marchenko::detail
