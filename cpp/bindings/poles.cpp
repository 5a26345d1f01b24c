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

/// A search and its settings, kept to follow its poles into other potentials.
struct PoleSearch {
  Channels channels;
  double q_max;
  std::vector<int> sheet;
  Poles found;
};

}  // namespace

void bind_poles(py::module_& module) {
  py::class_<PoleSearch>(module, "PoleSearch")
      .def(py::init([](const Potential& potential, const Channels& channels, double q_max,
                       double depth, std::vector<int> sheet, int threads) {
        const Unlocked unlocked;
        Poles found = poles(potential, channels, q_max, {depth, sheet, interruptible(threads)});
        return PoleSearch{channels, q_max, std::move(sheet), std::move(found)};
      }))
      .def_readonly_static("LONGEST", &detail::kLongestSearch)
      .def_static("survey_radius",
                  [](const Potential& potential) {
                    const Unlocked unlocked;
                    return detail::survey_radius(potential);
                  })
      .def("depth", [](const PoleSearch& search) { return search.found.depth; })
      .def("poles",
           [](const PoleSearch& search) {
             py::list found;
             for (const Pole& pole : search.found.poles) {
               found.append(to_tuple(pole));
             }
             return found;
           })
      .def("follow", [](const PoleSearch& search, const Potential& potential) {
        std::vector<std::optional<Pole>> followed;
        {
          const Unlocked unlocked;
          followed = detail::follow_poles(potential, search.channels, search.q_max, search.found,
                                          {search.found.depth, search.sheet, interruptible(1)});
        }
        py::list found;
        for (const std::optional<Pole>& pole : followed) {
          found.append(pole ? py::object(to_tuple(*pole)) : py::none());
        }
        return found;
      });
  module.def("effective_range", [](const Potential& potential, const Channels& channels) {
    const Unlocked unlocked;
    const auto [a, r] = effective_range(potential, channels, interruptible(1));
    return std::pair(a, r);
  });
}

}  // namespace marchenko::bindings
