#include "marchenko/poles.hpp"

#include <utility>

#include "bindings.hpp"
#include "poles/reach.hpp"
#include "poles/search.hpp"

namespace marchenko::bindings {
namespace {

template <typename Matrix>
Array<typename Matrix::Scalar> to_array(const Matrix& matrix) {  // A vector, or symmetric.
  if constexpr (Matrix::IsVectorAtCompileTime) {
    return Array<typename Matrix::Scalar>(matrix.size(), matrix.data());
  } else {
    return Array<typename Matrix::Scalar>({matrix.rows(), matrix.cols()}, matrix.data());
  }
}

py::tuple to_tuple(const Pole& pole) {
  return py::make_tuple(static_cast<int>(pole.kind), to_array(pole.momenta), pole.energy,
                        pole.width, to_array(pole.residues), to_array(pole.partial_widths),
                        pole.cut_shift, pole.width_error);
}

}  // namespace

void bind_poles(py::module_& module) {
  module.attr("LONGEST_SEARCH") = detail::kLongestSearch;
  module.def("survey_radius", [](const Potential& potential) {
    const Unlocked unlocked;
    return detail::survey_radius(potential);
  });
  module.def("search_poles", [](const Potential& potential, const Channels& channels, double q_max,
                                double depth, std::vector<int> sheet, int threads) {
    Poles found;
    {
      const Unlocked unlocked;
      found = poles(potential, channels, q_max, {depth, std::move(sheet), interruptible(threads)});
    }
    py::list listed;
    for (const Pole& pole : found.poles) {
      listed.append(to_tuple(pole));
    }
    return py::make_tuple(listed, found.depth);
  });
  module.def("follow_poles", [](const Potential& potential, const Channels& channels, double q_max,
                                double depth,
                                const std::vector<std::pair<int, std::complex<double>>>& places) {
    std::vector<detail::PoleGuess> guesses;
    guesses.reserve(places.size());
    for (const auto& [radiating, leading] : places) {
      guesses.push_back({radiating, leading});
    }
    std::vector<std::optional<Pole>> followed;
    {
      const Unlocked unlocked;
      followed = detail::follow_poles(potential, channels, q_max, depth, guesses, interruptible(1));
    }
    py::list listed;
    for (const std::optional<Pole>& pole : followed) {
      listed.append(pole ? py::object(to_tuple(*pole)) : py::none());
    }
    return listed;
  });
  module.def("effective_range", [](const Potential& potential, const Channels& channels) {
    const Unlocked unlocked;
    const auto [a, r] = effective_range(potential, channels, interruptible(1));
    return std::pair(a, r);
  });
}

}  // namespace marchenko::bindings
