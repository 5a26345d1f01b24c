#include <atomic>
#include <chrono>
#include <thread>

#include "bindings.hpp"

namespace marchenko::bindings {
namespace {

using Clock = std::chrono::steady_clock;

// Taking the GIL can mean waiting for another thread, so a poll does it rarely.
constexpr std::chrono::milliseconds kPollInterval{50};
constexpr std::chrono::seconds kPatience{10};  // For a potential that never returns.

struct Shutdown {
  std::atomic<int> working{0};
  std::atomic<std::thread::id> closer{};  // The thread that is ending the interpreter, if any.
};

Shutdown& shutdown_state() {
  static Shutdown state;
  return state;
}

/// Ends any other thread quietly once the interpreter is exiting. Needs the GIL.
void leave_if_exiting() {
  const std::thread::id closer = shutdown_state().closer;
  if (closer != std::thread::id() && closer != std::this_thread::get_id()) {
    PyErr_SetNone(PyExc_SystemExit);
    throw py::error_already_set();
  }
}

}  // namespace

Unlocked::Ticket::Ticket() {
  leave_if_exiting();
  ++shutdown_state().working;
}

Unlocked::Ticket::~Ticket() { --shutdown_state().working; }

void finish_work() {
  shutdown_state().closer = std::this_thread::get_id();
  const py::gil_scoped_release release;
  const auto deadline = Clock::now() + kPatience;
  while (shutdown_state().working > 0 && Clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

Execution interruptible(int threads) {
  return {threads, [last = Clock::now()]() mutable {
            if (Clock::now() - last < kPollInterval) {
              return;
            }
            const py::gil_scoped_acquire gil;
            leave_if_exiting();
            if (PyErr_CheckSignals() != 0) {
              throw py::error_already_set();
            }
            last = Clock::now();
          }};
}

}  // namespace marchenko::bindings
