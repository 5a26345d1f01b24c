// Uses every public name of release 0.1.0, and checks its meaning against closed forms.
// Aggregates are filled by position and read by name, which pins the order of their members.
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <iostream>
#include <marchenko/channels.hpp>
#include <marchenko/direct.hpp>
#include <marchenko/eigen.hpp>
#include <marchenko/errors.hpp>
#include <marchenko/execution.hpp>
#include <marchenko/kernel.hpp>
#include <marchenko/limits.hpp>
#include <marchenko/marchenko.hpp>
#include <marchenko/potential.hpp>
#include <marchenko/version.hpp>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

namespace {

namespace mk = marchenko;
using Complex = std::complex<double>;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXcd;
using Eigen::VectorXd;

constexpr Complex kI(0, 1);

// The limits may grow.
static_assert(mk::limits::kChannels >= 64);
static_assert(mk::limits::kAngularMomentum >= 100);
static_assert(mk::limits::kSamples >= 1'000'000);
static_assert(mk::limits::kRadialSteps >= 1'000'000);
static_assert(mk::limits::kBoundStates >= 1'000);
static_assert(mk::limits::kKernelTerms >= 100'000);
static_assert(mk::limits::kMarchenkoUnknowns >= 15'000);
static_assert(mk::limits::kArrayElements >= 250'000'000);
static_assert(mk::kHbarC == 197.3269804);
static_assert(std::is_same_v<mk::Channels::MassPair, std::array<double, 2>>);
static_assert(std::is_base_of_v<std::runtime_error, mk::NumericalError>);

int failures = 0;

void expect(const char* what, bool holds) {
  if (!holds) {
    ++failures;
    std::cout << "Changed: " << what << '\n';
  }
}

bool near(Complex actual, Complex expected) { return std::abs(actual - expected) < 1e-7; }

template <typename Error, typename Action>
bool throws(const Action& action) {
  try {
    static_cast<void>(action());
  } catch (const Error&) {
    return true;
  }
  return false;
}

VectorXd one(double value) { return VectorXd::Constant(1, value); }
MatrixXcd one_by_one(Complex value) { return MatrixXcd::Constant(1, 1, value); }
mk::Channels s_wave() { return mk::Channels::from_offsets({0.0}, {0}); }
double sech(double r) { return 1 / std::cosh(r); }

void use_channels() {
  const mk::Channels offsets = mk::Channels::from_offsets({0, 9}, {0, 1});
  const int size = offsets.size();
  const std::vector<int>& l = offsets.l();
  expect("size and l", size == 2 && l == std::vector<int>{0, 1});
  expect("threshold", offsets.threshold(0) == 0 && offsets.threshold(1) == 3);
  expect("open momentum", near(offsets.momentum(1, 5), 4) && near(offsets.momentum(1, -5), -4));
  expect("closed momentum", near(offsets.momentum(1, {0, 4}), 5.0 * kI));
  expect("max_kappa of offsets", std::isinf(offsets.max_kappa()));

  const std::vector<mk::Channels::MassPair> masses{{900, 100}, {600, 600}};
  const mk::Channels slow = mk::Channels::nonrelativistic(masses, {0, 0});
  expect("nonrelativistic", near(slow.threshold(1) * mk::kHbarC, std::sqrt(2 * 90 * 200)));
  expect("slope", near(slow.slope(1, 2), 300.0 / 90));

  const mk::Channels fast = mk::Channels::relativistic({{900, 100}, {600, 600}}, {0, 0});
  const double p = fast.threshold(1) * mk::kHbarC;
  expect("relativistic", near(std::hypot(p, 900) + std::hypot(p, 100), 1200));
  expect("max_kappa", near(fast.max_kappa() * mk::kHbarC, 100));
}

void use_defaults() {
  const mk::Execution execution;
  expect("Execution{}", execution.threads == 0 && !execution.poll);
  const mk::DirectOptions options;
  expect("DirectOptions{}", options.tolerance == 1e-10 && options.execution.threads == 0);
  const mk::Potential empty;
  expect("Potential{}",
         !empty.values && empty.r_max == 0 && empty.breaks.empty() && empty.noise == 0);
  const mk::Kernel kernel;
  expect("Kernel{}",
         kernel.l.empty() && kernel.cutoff == 0 && kernel.cut.empty() && kernel.uncut.empty());
  expect("BoundState{}", mk::BoundState{}.kappa == 0);
  expect("KernelTerm{}", mk::KernelTerm{}.slope_weights.size() == 0);
  const char* const version = mk::kVersion;
  expect("kVersion", std::string(version).find('.') != std::string::npos);
}

/// V = -6 / cosh^2 r, with one bound state.
void use_direct_solver() {
  int polls = 0;
  const mk::Execution execution{1, [&] { ++polls; }};
  const mk::DirectOptions options{1e-9, execution};
  expect("DirectOptions", options.tolerance == 1e-9 && options.execution.threads == 1);
  const auto at = [](double r) { return MatrixXd::Constant(1, 1, -6 * sech(r) * sech(r)); };
  const mk::Potential potential = mk::Potential::pointwise(at, 18);
  expect("pointwise", potential.r_max == 18 && near(potential.values(one(1))(0), at(1)(0)));

  const double q = 0.7;
  const double r = 0.8;
  const double t = std::tanh(r);
  const Complex jost = (q - kI) * (q - 2.0 * kI);
  const Complex psi =
      ((q * q + 1 - 3 * t * t) * std::sin(q * r) + 3 * q * t * std::cos(q * r)) / jost;
  const double anc = std::sqrt(6.0 * 2);
  const auto check_all = [&](const auto&... last) {
    const std::vector<MatrixXcd> s = mk::scatter(potential, s_wave(), one(q), last...);
    expect("scatter", near(s.at(0)(0, 0), std::conj(jost) / jost));
    const std::vector<std::vector<MatrixXcd>> waves =
        mk::wave_functions(potential, s_wave(), one(q), VectorXd{{0.1, r}}, last...);
    expect("wave_functions", near(waves.at(0).at(1)(0, 0), psi));
    const std::vector<mk::BoundState> states = mk::bound_states(potential, s_wave(), last...);
    expect("bound_states",
           states.size() == 1 && near(states[0].kappa, 1) && near(states[0].anc[0], anc));
    const std::vector<MatrixXd> u =
        mk::bound_wave_functions(potential, s_wave(), VectorXd{{0.1, r}}, last...);
    expect("bound_wave_functions", near(u.at(0)(0, 1), anc / 2 * t * sech(r)));
  };
  check_all();
  check_all(options);
  expect("poll", polls > 0);

  const mk::BoundState state{1.5, one(2)};
  expect("BoundState", state.kappa == 1.5 && state.anc[0] == 2);
}

/// A square well of range 1 in the first of two channels.
void use_potential_of_many_radii() {
  const std::function<MatrixXd(const VectorXd&)> values = [](const VectorXd& radii) {
    MatrixXd flat = MatrixXd::Zero(4, radii.size());
    for (Eigen::Index k = 0; k < radii.size(); ++k) {
      flat(0, k) = radii[k] < 1 ? -3 : 0;
    }
    return flat;
  };
  const mk::Potential noisy{values, 2, {1.0}, 1e-13};
  expect("Potential",
         noisy.r_max == 2 && noisy.breaks == std::vector<double>{1} && noisy.noise == 1e-13);
  const mk::Channels channels = mk::Channels::from_offsets({0, 0.5}, {0, 1});
  const double phase = std::atan(std::tan(2.0) / 2) - 1;
  for (const mk::Potential& well :
       {noisy, mk::Potential{values, 2, {1.0}}, mk::Potential{values, 1}}) {
    const MatrixXcd s = mk::scatter(well, channels, one(1), {1e-9}).at(0);
    expect("S of a well", near(s(0, 0), std::exp(2.0 * kI * phase)) && near(s(1, 1), 1));
  }
}

void use_kernels() {
  const auto value = [](const mk::Kernel& kernel, double x, double y) {
    const std::vector<MatrixXd> values = mk::kernel_values(kernel, one(x), one(y));
    return values.at(0)(0, 0);
  };
  const mk::KernelTerm pole{VectorXcd::Constant(1, kI), one_by_one(2), one_by_one(-kI)};
  expect("KernelTerm",
         pole.momenta[0] == kI && pole.weights(0) == 2.0 && pole.slope_weights(0) == -kI);
  expect("a double pole", near(value({{0}, 0, {}, {pole}}, 1, 2), (2 + 3) * std::exp(-3.0)));

  const mk::KernelTerm node = mk::continuum_term(s_wave(), 3, 0.5, one_by_one(kI));
  const mk::KernelTerm state = mk::bound_state_term(s_wave(), 1, one(3));
  const mk::Kernel kernel{{0}, 2, {node}, {state}};
  expect("Kernel", kernel.l.size() == 1 && kernel.cutoff == 2 &&
                       kernel.cut.at(0).momenta[0] == 3.0 && kernel.uncut.at(0).momenta[0] == kI);
  const double continuum = 0.5 / std::acos(-1.0) * ((1.0 - kI) * std::exp(4.5 * kI)).real();
  expect("continuum_term", near(value(kernel, 0.5, 1), continuum + 9 * std::exp(-1.5)));
  const MatrixXd beyond = mk::kernel_values(kernel, one(0.5), one(2.5), mk::Execution{2}).at(0);
  expect("bound_state_term", near(beyond(0, 0), 9 * std::exp(-3.0)));
}

void use_marchenko_solver() {
  const auto kernel = [](double weight) {
    return mk::Kernel{{0}, 0, {}, {mk::KernelTerm{VectorXcd::Constant(1, kI), one_by_one(weight)}}};
  };
  const mk::MarchenkoSolution regular = mk::solve_marchenko(kernel(2), 0, 4);
  const std::vector<MatrixXd> potential = regular.potential(one(1));
  expect("potential", near(potential.at(0)(0, 0), -2 * sech(1) * sech(1)));
  expect("no singular radius", regular.singular_radius() == 0);

  mk::MarchenkoSolution copy = regular;
  copy = mk::solve_marchenko(kernel(-2 * std::exp(3.0)), 0, 4, {1, nullptr});
  expect("singular_radius", near(copy.singular_radius(), 1.5));
  expect("NaN inside it", std::isnan(copy.potential(one(1), {1, nullptr}).at(0)(0, 0)));
}

void use_errors() {
  expect("bad input",
         throws<std::invalid_argument>([] { return mk::Channels::from_offsets({0, -1}, {0, 0}); }));
  expect("a limit", throws<std::invalid_argument>([] {
           return mk::Channels::from_offsets({0.0}, {mk::limits::kAngularMomentum + 1});
         }));
  expect("NumericalError", std::string(mk::NumericalError("why").what()) == "why");
  const mk::KernelTerm term{VectorXcd::Constant(1, kI), one_by_one(1)};
  expect("overflow", throws<mk::NumericalError>([&] {
           return mk::solve_marchenko({{100}, 0, {}, {term}}, 1e-3, 1).potential(one(1e-3));
         }));
  const mk::Execution stop{1, [] { throw std::domain_error("stop"); }};
  expect("abandoning work", throws<std::domain_error>([&] {
           return mk::solve_marchenko({{0}, 3, {term}, {}}, 0, 3, stop);
         }));
}

}  // namespace

int main() {
  use_channels();
  use_defaults();
  use_direct_solver();
  use_potential_of_many_radii();
  use_kernels();
  use_marchenko_solver();
  use_errors();
  return failures == 0 ? 0 : 1;
}
