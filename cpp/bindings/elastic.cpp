#include "marchenko/elastic.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "arrays.hpp"
#include "bindings.hpp"
#include "elastic/amplitudes.hpp"
#include "require.hpp"

namespace marchenko::bindings {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;

OpticalPotential optical_potential(const std::array<std::optional<py::function>, 4>& functions,
                                   double t_ref, double r_max, std::vector<double> breaks) {
  const auto term = [&](int t) -> OpticalPotential::Term {
    const std::optional<py::function>& given = functions.at(t);
    if (!given) {
      return {};
    }
    return [function = *given](const Eigen::VectorXd& radii) {
      const py::gil_scoped_acquire gil;
      return to_vector(Array<Complex>(function(Array<double>(radii.size(), radii.data()))));
    };
  };
  return {term(0), term(1), term(2), term(3), t_ref, r_max, std::move(breaks)};
}

template <typename Scalar>
Array<Scalar> to_array(const Eigen::VectorX<Scalar>& vector) {
  return Array<Scalar>(vector.size(), vector.data());
}

/// l and j; S and the transmission as (energies, waves); the errors; and the derivative as
/// (energies, waves, radii). An energy with fewer waves is padded with S = 1.
py::tuple stacked(const std::vector<PartialWaves>& results) {
  const PartialWaves& most = *std::max_element(
      results.begin(), results.end(),
      [](const PartialWaves& a, const PartialWaves& b) { return a.s.size() < b.s.size(); });
  const auto energies = static_cast<py::ssize_t>(results.size());
  const Index waves = most.s.size();
  const Index radii = most.derivative.rows();
  Array<Complex> s = allocate<Complex>({energies, waves});
  Array<double> transmission = allocate<double>({energies, waves});
  Array<double> errors(energies);
  Array<Complex> derivative = allocate<Complex>({energies, waves, radii});
  const auto pad = [](const auto& source, auto* target, Index size, double filling) {
    std::fill(std::copy_n(source.data(), source.size(), target), target + size, filling);
  };
  for (py::ssize_t e = 0; e < energies; ++e) {
    pad(results[e].s, s.mutable_data() + e * waves, waves, 1);
    pad(results[e].transmission, transmission.mutable_data() + e * waves, waves, 0);
    pad(results[e].derivative, derivative.mutable_data() + e * waves * radii, waves * radii, 0);
    errors.mutable_data()[e] = results[e].error;
  }
  return py::make_tuple(to_array(most.l), to_array(most.j), s, transmission, errors, derivative);
}

/// Points that each have an angle and one of several energies.
class Points {
 public:
  Points(const Collision& collision, const Array<double>& t_lab, const Array<Index>& energy,
         const Array<double>& angles, Index waves)
      : count_(angles.size()), waves_(waves), members_(t_lab.size()) {
    detail::require(energy.size() == count_ && waves >= 0, "each angle needs an energy");
    for (Index i = 0; i < count_; ++i) {
      members_.at(energy.data()[i]).push_back(i);
    }
    for (Index e = 0; e < t_lab.size(); ++e) {
      Eigen::VectorXd own(static_cast<Index>(members_[e].size()));
      std::transform(members_[e].begin(), members_[e].end(), own.data(),
                     [&](Index i) { return angles.data()[i]; });
      detectors_.emplace_back(collision, t_lab.data()[e], own, waves);
    }
  }

  /// The cross section, A_y, the spin rotation and the ratio as (4, points), and the reaction and
  /// total cross sections as (2, energies).
  [[nodiscard]] py::tuple observe(const Array<Complex>& s,
                                  const std::optional<Array<double>>& transmission) const {
    const auto energies = static_cast<Index>(detectors_.size());
    detail::require(
        s.size() == energies * waves_ && (!transmission || transmission->size() == s.size()),
        "S must have a row for each energy and a column for each wave");
    Array<double> angular = allocate<double>({4, count_});
    Array<double> integrated = allocate<double>({2, energies});
    double* at_points = angular.mutable_data();
    double* at_energies = integrated.mutable_data();
    const double* lost = transmission ? transmission->data() : nullptr;
    for_each_energy([&](Index e) {
      const ElasticObservables seen = detectors_[e].observe(
          s.data() + e * waves_, lost == nullptr ? nullptr : lost + e * waves_);
      for (Index i = 0; i < seen.cross_section.size(); ++i) {
        double* target = at_points + members_[e][i];
        target[0] = seen.cross_section[i];
        target[count_] = seen.analysing_power[i];
        target[2 * count_] = seen.spin_rotation[i];
        target[3 * count_] = seen.ratio_to_rutherford[i];
      }
      at_energies[e] = seen.reaction;
      at_energies[energies + e] = seen.total;
    });
    return py::make_tuple(angular, integrated);
  }

  /// G (points, waves): the quantity of each point changes by Re sum_w G_w dS_w.
  [[nodiscard]] Array<Complex> differentiate(const Array<Complex>& s,
                                             const Array<int>& quantities) const {
    detail::require(
        s.size() == static_cast<Index>(detectors_.size()) * waves_ && quantities.size() == count_,
        "give S for each energy and wave, and a quantity for each point");
    Array<Complex> gradient = allocate<Complex>({count_, waves_});
    Complex* target = gradient.mutable_data();
    for_each_energy([&](Index e) {
      std::vector<optical::Quantity> own;
      own.reserve(members_[e].size());
      for (const Index i : members_[e]) {
        own.push_back(static_cast<optical::Quantity>(quantities.data()[i]));
      }
      std::vector<Complex> rows(own.size() * waves_);
      detectors_[e].differentiate(s.data() + e * waves_, own.data(), rows.data());
      for (std::size_t i = 0; i < own.size(); ++i) {
        std::copy_n(rows.data() + i * waves_, waves_, target + members_[e][i] * waves_);
      }
    });
    return gradient;
  }

 private:
  void for_each_energy(const std::function<void(Index)>& task) const {
    const Unlocked unlocked;
    const Execution execution = interruptible(1);
    for (Index e = 0; e < static_cast<Index>(detectors_.size()); ++e) {
      execution.poll();
      task(e);
    }
  }

  Index count_, waves_;
  std::vector<std::vector<Index>> members_;
  std::vector<optical::Detectors> detectors_;
};

py::tuple all_waves(const OpticalPotential& potential, const Collision& collision,
                    const Array<double>& t_lab, double tolerance, int threads) {
  const Eigen::VectorXd energies = to_vector(t_lab);
  std::vector<PartialWaves> results;
  {
    const Unlocked unlocked;
    results = partial_waves(potential, collision, energies, {tolerance, interruptible(threads)});
  }
  return stacked(results);
}

ElasticSolver prepare(const OpticalPotential& typical, const Collision& collision,
                      const Array<double>& t_lab, double tolerance, int threads) {
  const Eigen::VectorXd energies = to_vector(t_lab);
  const Unlocked unlocked;
  return {typical, collision, energies, {tolerance, interruptible(threads)}};
}

/// `terms` is (4, radii).
py::tuple solve_prepared(const ElasticSolver& solver, const Array<Complex>& terms,
                         bool differentiate, int threads) {
  detail::require(terms.ndim() == 2, "the terms must be a two-dimensional array");
  const Eigen::MatrixXcd table =
      Eigen::Map<const Eigen::MatrixXcd>(terms.data(), terms.shape(1), terms.shape(0));
  std::vector<PartialWaves> results;
  {
    const Unlocked unlocked;
    results = differentiate ? solver.differentiate(table, interruptible(threads))
                            : solver.solve(table, interruptible(threads));
  }
  return stacked(results);
}

/// k, 2 mu / hbar^2 and eta.
py::tuple relative_motion(const Collision& collision, double t_lab) {
  const optical::Motion motion = optical::motion_at(collision, t_lab);
  return py::make_tuple(motion.k, motion.scale, motion.eta);
}

}  // namespace

void bind_elastic(py::module_& module) {
  py::class_<Collision>(module, "Collision")
      .def(py::init<double, double, double, double, bool, bool, bool>())
      .def("motion", &relative_motion);
  py::class_<OpticalPotential>(module, "OpticalPotential").def(py::init(&optical_potential));
  py::class_<ElasticSolver>(module, "ElasticSolver")
      .def(py::init(&prepare))
      .def("radii", [](const ElasticSolver& solver) { return to_array(solver.radii()); })
      .def("weights", [](const ElasticSolver& solver) { return to_array(solver.weights()); })
      .def("solve", &solve_prepared);
  py::class_<Points>(module, "Points")
      .def(py::init<const Collision&, const Array<double>&, const Array<Index>&,
                    const Array<double>&, Index>())
      .def("observe", &Points::observe)
      .def("differentiate", &Points::differentiate);
  module.def("partial_waves", &all_waves);
}

}  // namespace marchenko::bindings
