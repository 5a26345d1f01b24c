#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "marchenko/execution.hpp"

namespace marchenko::bindings {

namespace py = pybind11;

template <typename Scalar>
using Array = py::array_t<Scalar, py::array::c_style | py::array::forcecast>;

/// Releases the GIL for its lifetime.
///
/// An exiting Python kills any daemon thread that asks for the GIL, which aborts the process if C++
/// frames are on its stack. So `finish_work`, run at exit, stops all such work and waits for it.
class Unlocked {
  struct Ticket {
    Ticket();
    ~Ticket();
    Ticket(const Ticket&) = delete;
    Ticket(Ticket&&) = delete;
    Ticket& operator=(const Ticket&) = delete;
    Ticket& operator=(Ticket&&) = delete;
  };

  Ticket ticket_;
  py::gil_scoped_release release_;
};

void finish_work();

/// For work that runs with the GIL released: lets Ctrl-C stop it.
Execution interruptible(int threads);

void bind_channels(py::module_& module);
void bind_continuation(py::module_& module);
void bind_direct(py::module_& module);
void bind_elastic(py::module_& module);
void bind_marchenko(py::module_& module);
void bind_poles(py::module_& module);

}  // namespace marchenko::bindings
