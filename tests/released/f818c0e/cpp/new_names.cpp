// Uses every public name that was new in release f818c0e, and checks it against closed forms.
// Aggregates are filled by position and read by name, which pins the order of their members.
#include <cmath>
#include <complex>
#include <functional>
#include <iostream>
#include <marchenko/channels.hpp>
#include <marchenko/coulomb.hpp>
#include <marchenko/direct.hpp>
#include <marchenko/inversion.hpp>
#include <marchenko/limits.hpp>
#include <marchenko/poles.hpp>
#include <vector>

namespace {

namespace mk = marchenko;
using Complex = std::complex<double>;

constexpr Complex kI(0, 1);
constexpr double kMass = 939;

static_assert(mk::limits::kChannels >= 256);
static_assert(mk::kFineStructure == 1 / 137.035999084);

int failures = 0;

void expect(const char* what, bool holds) {
  if (!holds) {
    std::cerr << "failed: " << what << '\n';
    ++failures;
  }
}

void near(const char* what, Complex actual, Complex expected, double tolerance = 1e-10) {
  expect(what, std::abs(actual - expected) <= tolerance);
}

mk::Potential one_channel(const std::function<double(double)>& values, double r_max) {
  return mk::Potential::pointwise(
      [values](double r) { return Eigen::MatrixXd::Constant(1, 1, values(r)); }, r_max);
}

/// It has one bound state, with kappa = 1 and the constant sqrt(12).
double deep(double r) { return -6 / std::pow(std::cosh(r), 2); }

/// It has q cot delta = 3 + 2 q^2, and a virtual state at q = -i.
double shallow(double r) {
  const double x = std::exp(-3 * r) / 5;
  return -18 * x / std::pow(1 + x, 2);
}

void use_kinematics() {
  const double mev = mk::kHbarC * mk::kHbarC / kMass;
  const auto levels = mk::Channels::nonrelativistic({{kMass, kMass}, {kMass, kMass}}, {0, 0})
                          .with_excitations({0, 4 * mev});
  near("with_excitations", levels.threshold(1), 2);
  near("first_momentum", levels.first_momentum(1, 1.5), 2.5);
  near("energy", levels.energy(3.0), 9 * mev);
  near("energy_slope", levels.energy_slope(3.0), mev);
  const auto fast = mk::Channels::relativistic({{kMass, kMass}}, {0});
  near("relativistic energy", fast.energy(3.0), 2 * (std::hypot(kMass, 3 * mk::kHbarC) - kMass));
}

void use_charges() {
  const auto neutral = mk::Channels::relativistic({{kMass, kMass}}, {0});
  const double strength = 6 * kMass * mk::kFineStructure / mk::kHbarC;
  const auto points = neutral.with_charges({{2, 3}});
  expect("charged", points.charged() && !neutral.charged());
  double (mk::Channels::* const coulomb)(int) const = &mk::Channels::coulomb;
  near("with_charges", (points.*coulomb)(0), strength);
  near("points", points.point_charge_radius(0), 0);

  const auto sphere = neutral.with_charges({{2, 3}}, {2.0}, mk::ChargeShape::kSphere);
  near("inside a sphere", sphere.coulomb_potential(0, 1), strength * 11 / 16);
  near("its radius", sphere.point_charge_radius(0), 2);
  near("the default shape", neutral.with_coulomb({1}, {2.0}).coulomb_potential(0, 1), 11.0 / 16);
  const auto cloud = neutral.with_coulomb({1}, {2.0}, mk::ChargeShape::kGaussian);
  near("inside a cloud", cloud.coulomb_potential(0, 1), std::erf(0.5));

  // The strength is constant in either kinematics.
  const auto bare = mk::Channels::from_offsets({0}, {0});
  const Eigen::VectorXd q = Eigen::VectorXd::Constant(1, 5.0);
  near("S with charges", mk::scatter(one_channel(shallow, 9), points, q)[0](0, 0),
       mk::scatter(one_channel(shallow, 9), bare.with_coulomb({strength}), q)[0](0, 0));
  const auto hydrogen =
      mk::bound_states(one_channel([](double) { return 0.0; }, 20), bare.with_coulomb({-2}));
  expect("hydrogen", hydrogen.size() == 3 && std::abs(hydrogen[2].kappa - 1.0 / 3) < 1e-9);
}

void use_coulomb_functions() {
  const auto [f, f_prime, g, g_prime] = mk::coulomb_functions(0, 0, 2);
  const mk::CoulombFunctions waves{f, f_prime, g, g_prime};
  near("F + iF'", {waves.f, waves.f_prime}, {std::sin(2.0), std::cos(2.0)});
  near("G + iG'", {waves.g, waves.g_prime}, {std::cos(2.0), -std::sin(2.0)});
  // F starts as rho times Gamow's factor.
  const double turn = 2 * std::acos(-1.0);
  near("repulsion", mk::coulomb_functions(0, 1, 1e-12).f_prime, std::sqrt(turn / std::expm1(turn)));
  // Hydrogen's ground state is 2 rho exp(-rho).
  const auto [w, w_prime] = mk::whittaker_function(0, -1, 3);
  const mk::WhittakerFunction closed{w, w_prime};
  near("W + iW'", {closed.w, closed.w_prime}, Complex(6, -4) * std::exp(-3.0));
}

void find_poles() {
  const auto channels = mk::Channels::from_offsets({0}, {0});
  // Bain's resonance.
  const auto barrier = one_channel([](double r) { return 15 * r * r * std::exp(-r); }, 60);
  const mk::PoleOptions options{0.05, {}, mk::Execution{1, {}}};
  expect("PoleOptions",
         options.depth == 0.05 && options.sheet.empty() && options.execution.threads == 1);
  const auto [list, depth] = mk::poles(barrier, channels, 3, options);
  const mk::Poles found{list, depth};
  expect("Poles", found.poles.size() == 1 && found.depth > 0 && found.depth <= 0.05);
  const mk::Pole& pole = found.poles.at(0);
  expect("kResonance", pole.kind == mk::PoleKind::kResonance);
  near("energy", pole.energy, {6.85278062, -0.02554896}, 1e-7);
  near("momenta", pole.momenta[0] * pole.momenta[0], pole.energy);
  near("width", pole.width, 0.05109792, 1e-7);
  near("partial_widths", pole.partial_widths[0], pole.width, 2e-3);
  near("residues", 2 * std::abs(pole.residues(0, 0)), pole.partial_widths[0]);
  near("cut_shift", pole.cut_shift, 0, 1e-6);
  const mk::Pole filled{mk::PoleKind::kBound, {}, 1.0, 2, {}, {}, 3};
  expect("Pole", filled.energy == 1.0 && filled.width == 2 && filled.cut_shift == 3);

  const mk::Pole bound = mk::poles(one_channel(deep, 20), channels, 2).poles.at(0);
  expect("kBound", bound.kind == mk::PoleKind::kBound);
  near("its momentum", bound.momenta[0], kI, 1e-8);
  mk::PoleOptions below;
  below.sheet = {-1};
  const mk::Pole unbound = mk::poles(one_channel(shallow, 25), channels, 2, below).poles.at(0);
  expect("kVirtual", unbound.kind == mk::PoleKind::kVirtual);
  near("its momentum", unbound.momenta[0], -kI, 1e-4);

  const auto [a, r] = mk::effective_range(one_channel(shallow, 15), channels);
  const mk::EffectiveRange low{a, r};
  near("a + ir", {low.a, low.r}, {-1.0 / 3, 4}, 1e-6);
  near("a again", mk::effective_range(one_channel(shallow, 15), channels, {1, {}}).a, low.a);
}

void invert_samples() {
  const auto channels = mk::Channels::from_offsets({0}, {0});
  const Eigen::VectorXd q = Eigen::VectorXd::LinSpaced(400, 0.05, 20);
  std::vector<Eigen::MatrixXcd> with_state;
  std::vector<Eigen::MatrixXcd> without;
  for (const double k : q) {
    const auto s = [](double phase) {
      return Eigen::MatrixXcd::Constant(1, 1, std::exp(2.0 * kI * phase));
    };
    with_state.emplace_back(s(std::atan(1 / k) + std::atan(2 / k)));
    without.emplace_back(s(std::atan(1.5 / k) - std::atan(1 / k)));
  }
  const Eigen::VectorXd radius = Eigen::VectorXd::Constant(1, 1.0);
  const auto [potential, core_radius, misfit] = mk::invert(channels, q, without, 6);
  const mk::Inversion found{potential, core_radius, misfit};
  near("V", found.potential.values(radius)(0, 0), shallow(1), 1e-3);
  expect("Inversion", found.core_radius >= 0 && found.core_radius < 1 && found.misfit < 1e-3);
  const mk::BoundState state{1, Eigen::VectorXd::Constant(1, std::sqrt(12.0))};
  const mk::Inversion bound = mk::invert(channels, q, with_state, 8, {state}, {1, {}});
  near("V with a state", bound.potential.values(radius)(0, 0), deep(1), 1e-3);
}

}  // namespace

int main() {
  use_kinematics();
  use_charges();
  use_coulomb_functions();
  find_poles();
  invert_samples();
  return failures == 0 ? 0 : 1;
}
