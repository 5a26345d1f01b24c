#pragma once

#include <Eigen/Core>

#include "bindings.hpp"
#include "direct/scattering.hpp"

namespace marchenko::bindings {

template <typename Scalar>
Eigen::VectorX<Scalar> to_vector(const Array<Scalar>& array) {
  return Eigen::Map<const Eigen::VectorX<Scalar>>(array.data(), array.size());
}

template <typename Scalar>
Array<Scalar> allocate(const std::vector<py::ssize_t>& shape) {
  double numbers = std::is_same_v<Scalar, std::complex<double>> ? 2 : 1;
  for (const py::ssize_t extent : shape) {
    numbers *= static_cast<double>(extent);
  }
  detail::check_result_size(numbers);
  return Array<Scalar>(shape);
}

}  // namespace marchenko::bindings
