#include "parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <system_error>
#include <thread>
#include <vector>

#include "require.hpp"

namespace marchenko::detail {
namespace {

// About half a millisecond of work: several times the cost of starting a thread.
constexpr double kFlopsPerThread = 1e7;

struct Abandoned : std::exception {};

}  // namespace

void parallel_for(std::ptrdiff_t count, double flops, const Execution& execution,
                  const Task& task) {
  require(execution.threads >= 0, "threads is ", execution.threads, "; give a positive number");
  const double allowed = execution.threads > 0
                             ? execution.threads
                             : static_cast<double>(std::thread::hardware_concurrency());
  const auto threads =
      static_cast<int>(std::min({allowed, static_cast<double>(count), flops / kFlopsPerThread}));

  std::atomic<std::ptrdiff_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const auto work = [&](bool is_caller) {
    const std::function<void()> checkpoint = [&] {
      if (failed) {
        throw Abandoned();
      }
      if (is_caller) {
        poll(execution);
      }
    };
    try {
      for (std::ptrdiff_t index = next++; index < count; index = next++) {
        checkpoint();
        task(index, checkpoint);
      }
    } catch (...) {
      if (!failed.exchange(true)) {
        failure = std::current_exception();
      }
    }
  };

  std::vector<std::thread> helpers;
  helpers.reserve(std::max(threads, 1));
  for (int started = 1; started < threads; ++started) {
    try {
      helpers.emplace_back(work, false);
    } catch (const std::system_error&) {
      break;  // The threads that did start share the work.
    }
  }
  work(true);
  for (std::thread& helper : helpers) {
    helper.join();
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace marchenko::detail
