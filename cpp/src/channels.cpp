#include "marchenko/channels.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko {
namespace {

using Complex = std::complex<double>;
using detail::require;

void check_count(std::size_t count) {
  require(count >= 1 && count <= limits::kChannels, "there are ", count,
          " channels; give between 1 and the limit of ", limits::kChannels);
}

long double total(const Channels::MassPair& mass) {
  return static_cast<long double>(mass[0]) + mass[1];
}

long double reduced(const Channels::MassPair& mass) { return mass[0] / total(mass) * mass[1]; }

/// How far, in MeV, each threshold lies above the first.
std::vector<long double> threshold_gaps(const std::vector<Channels::MassPair>& masses) {
  check_count(masses.size());
  std::vector<long double> gaps;
  for (const auto& mass : masses) {
    require(mass[0] > 0 && mass[1] > 0 && std::isfinite(mass[0] + mass[1]), "channel ",
            gaps.size() + 1, " has masses (", mass[0], ", ", mass[1],
            "); give two positive, finite masses in MeV");
    const long double gap = total(mass) - total(masses[0]);
    // Sums that differ only by the rounding of their decimal terms are one threshold.
    const long double previous = gaps.empty() ? 0 : gaps.back();
    const bool same = std::abs(gap - previous) < 1e-15L * total(mass);
    gaps.push_back(same ? previous : gap);
  }
  return gaps;
}

template <typename Scalar>
Scalar particle_energy(double mass, Scalar q_squared) {
  return std::sqrt(mass * mass + q_squared);
}

/// q_a^2 / (q^2 - opening) for relativistic masses, a factor with no zero near the threshold.
template <typename Scalar>
Scalar relativistic_factor(const Channels::MassPair& first, const Channels::MassPair& own,
                           double opening, Scalar q_squared) {
  Scalar energy = 0;
  Scalar rate = 0;  // (energy - threshold energy) / (q^2 - opening)
  for (const double mass : first) {
    const Scalar share = particle_energy(mass, q_squared);
    energy += share;
    rate += 1.0 / (share + particle_energy(mass, opening));
  }
  const double difference = own[0] - own[1];
  return rate * (energy + own[0] + own[1]) * (energy - difference) * (energy + difference) /
         (4.0 * energy * energy);
}

}  // namespace

Channels::Channels(std::vector<Channel> channels, std::vector<int> l)
    : channels_(std::move(channels)), l_(std::move(l)) {
  require(l_.size() == channels_.size(), "l has ", l_.size(), " entries for ", channels_.size(),
          " channels; give one angular momentum for each channel");
  for (std::size_t a = 0; a < l_.size(); ++a) {
    require(l_[a] >= 0 && l_[a] <= limits::kAngularMomentum, "channel ", a + 1, " has l = ", l_[a],
            "; give an integer from 0 to the limit of ", limits::kAngularMomentum);
    require(a == 0 || channels_[a].opening >= channels_[a - 1].opening, "channel ", a + 1,
            " opens below channel ", a, "; list the channels in order of rising threshold");
  }
}

Channels Channels::relativistic(const std::vector<MassPair>& masses, std::vector<int> l) {
  const std::vector<long double> gaps = threshold_gaps(masses);
  const long double first = total(masses[0]);
  const long double difference = static_cast<long double>(masses[0][0]) - masses[0][1];
  std::vector<Channel> channels(masses.size());
  for (std::size_t a = 0; a < masses.size(); ++a) {
    const long double energy = first + gaps[a];
    require(std::abs(masses[a][0] - masses[a][1]) < first, "the masses of channel ", a + 1,
            " differ by more than the first threshold, so its relativistic momentum would turn "
            "real again below its own; use nonrelativistic channels or offsets");
    channels[a].mass = {masses[a][0] / kHbarC, masses[a][1] / kHbarC};
    channels[a].opening = gaps[a] * (energy + first) * (energy - difference) *
                          (energy + difference) / (4 * energy * energy * kHbarC * kHbarC);
    channels[a].reduced_mass = static_cast<double>(reduced(masses[a]));
    channels[a].relativistic =
        !std::is_permutation(masses[a].begin(), masses[a].end(), masses[0].begin());
  }
  return {std::move(channels), std::move(l)};
}

Channels Channels::nonrelativistic(const std::vector<MassPair>& masses, std::vector<int> l) {
  const std::vector<long double> gaps = threshold_gaps(masses);
  std::vector<Channel> channels(masses.size());
  for (std::size_t a = 0; a < masses.size(); ++a) {
    channels[a].opening = 2 * reduced(masses[0]) * gaps[a] / kHbarC / kHbarC;
    channels[a].reduced_mass = static_cast<double>(reduced(masses[a]));
    channels[a].mass_ratio = static_cast<double>(reduced(masses[a]) / reduced(masses[0]));
  }
  return {std::move(channels), std::move(l)};
}

Channels Channels::from_offsets(const std::vector<double>& offsets, std::vector<int> l) {
  check_count(offsets.size());
  require(offsets[0] == 0, "the first offset is ", offsets[0],
          "; subtract it from every offset, so that q is the momentum of channel 1");
  std::vector<Channel> channels(offsets.size());
  for (std::size_t a = 0; a < offsets.size(); ++a) {
    require(std::isfinite(offsets[a]), "offset ", a + 1, " is ", offsets[a],
            "; give a finite number in fm^-2");
    channels[a].opening = offsets[a];
  }
  return {std::move(channels), std::move(l)};
}

Channels Channels::with_excitations(const std::vector<double>& energies) const {
  require(channels_[0].reduced_mass > 0 && channels_[0].mass[0] == 0,
          "excitations need nonrelativistic channels; otherwise add them to a mass or an offset");
  require(energies.size() == l_.size() && energies[0] == 0, "give one excitation for each of the ",
          l_.size(), " channel(s), starting with 0");
  std::vector<Channel> channels = channels_;
  for (std::size_t a = 0; a < channels.size(); ++a) {
    require(std::isfinite(energies[a]), "excitation ", a + 1, " is not finite");
    channels[a].opening += 2 * channels[0].reduced_mass * energies[a] / kHbarC / kHbarC;
  }
  Channels result(std::move(channels), l_);
  result.shape_ = shape_;
  return result;
}

Channels Channels::with_coulomb(const std::vector<double>& strengths,
                                const std::vector<double>& radii, ChargeShape shape) const {
  require(strengths.size() == l_.size() && (radii.empty() || radii.size() == l_.size()),
          "the charges or their radii do not match the ", l_.size(),
          " channel(s); give one entry for each channel, with 0 for a neutral one");
  Channels result = *this;
  result.shape_ = shape;
  for (std::size_t a = 0; a < l_.size(); ++a) {
    const double radius = radii.empty() ? 0 : radii[a];
    require(std::isfinite(strengths[a] + radius) && radius >= 0, "channel ", a + 1,
            " has the Coulomb strength ", strengths[a], " and the charge radius ", radius,
            "; give finite numbers, and a radius from 0 upward");
    result.channels_[a].coulomb = strengths[a];
    result.channels_[a].charge_radius = strengths[a] == 0 ? 0 : radius;
  }
  return result;
}

Channels Channels::with_charges(const std::vector<std::array<double, 2>>& charges,
                                const std::vector<double>& radii, ChargeShape shape) const {
  require(channels_[0].reduced_mass > 0,
          "charges need masses, and channels made from offsets have none; give the strengths of "
          "the Coulomb force instead");
  std::vector<double> strengths(charges.size());
  for (std::size_t a = 0; a < std::min(charges.size(), channels_.size()); ++a) {
    strengths[a] =
        2 * channels_[a].reduced_mass * charges[a][0] * charges[a][1] * kFineStructure / kHbarC;
  }
  return with_coulomb(strengths, radii, shape);
}

Channels Channels::with_relativistic_sommerfeld() const {
  require(channels_[0].mass[0] > 0,
          "a relativistic Sommerfeld parameter needs relativistic channels; other kinematics have "
          "a constant Coulomb strength");
  Channels result = *this;
  result.relativistic_sommerfeld_ = true;
  return result;
}

Complex Channels::coulomb_at(int channel, Complex momentum) const {
  const Channel& own = channels_.at(channel);
  if (!relativistic_sommerfeld_ || momentum.imag() > std::abs(momentum.real())) {
    return own.coulomb;
  }
  // q_a / v = (w_1 w_2 + q_a^2) / (w_1 + w_2) takes the place of the reduced mass.
  const Complex square = momentum * momentum;
  const Complex first = particle_energy(own.mass[0], square);
  const Complex second = particle_energy(own.mass[1], square);
  return own.coulomb * kHbarC / own.reduced_mass * (first * second + square) / (first + second);
}

bool Channels::charged() const {
  return std::any_of(channels_.begin(), channels_.end(),
                     [](const Channel& own) { return own.coulomb != 0; });
}

double Channels::coulomb_potential(int channel, double r) const {
  const double strength = coulomb(channel);
  if (r >= point_charge_radius(channel)) {
    return strength == 0 ? 0 : strength / r;
  }
  const double radius = channels_[channel].charge_radius;
  const double x = std::max(r / radius, 1e-100);
  return strength / radius * (shape_ == ChargeShape::kSphere ? (3 - x * x) / 2 : std::erf(x) / x);
}

double Channels::point_charge_radius(int channel) const {
  constexpr double kErfIsOne = 6;
  return channels_.at(channel).charge_radius * (shape_ == ChargeShape::kSphere ? 1 : kErfIsOne);
}

double Channels::threshold(int channel) const {
  return std::sqrt(static_cast<double>(channels_.at(channel).opening));
}

Complex Channels::momentum_squared(int channel, Complex q) const {
  const Channel& own = channels_[channel];
  const long double x = q.real();
  const long double y = q.imag();
  const Complex excess(static_cast<double>(x * x - y * y - own.opening), 2 * q.real() * q.imag());
  if (!own.relativistic) {
    return own.mass_ratio * excess;
  }
  const auto opening = static_cast<double>(own.opening);
  if (q.imag() == 0) {
    return excess * relativistic_factor(channels_[0].mass, own.mass, opening, std::norm(q));
  }
  return excess * relativistic_factor(channels_[0].mass, own.mass, opening, q * q);
}

Complex Channels::momentum(int channel, Complex q) const {
  const double opens_at = threshold(channel);
  if (channel == 0) {
    return q;
  }
  if (q.imag() == 0 && std::abs(q.real()) == opens_at) {
    return 0;
  }
  const Complex square = momentum_squared(channel, q);
  if (square.imag() == 0) {
    const double size = std::sqrt(std::abs(square.real()));
    return square.real() < 0 ? Complex(0, size) : Complex(std::copysign(size, q.real()), 0);
  }
  const Complex root = std::sqrt(square);
  return root.imag() < 0 ? -root : root;
}

Complex Channels::first_momentum(int channel, Complex momentum) const {
  const Channel& own = channels_.at(channel);
  const auto opening = static_cast<double>(own.opening);
  if (channel == 0) {
    return momentum;
  }
  if (!own.relativistic) {
    return std::sqrt(opening + momentum * momentum / own.mass_ratio);
  }
  // q^2 - opening, as the momentum squared times a factor with no zero near the threshold.
  const Complex square = momentum * momentum;
  const MassPair& first = channels_[0].mass;
  Complex energy = 0;
  Complex rate = 0;
  for (const double mass : own.mass) {
    energy += particle_energy(mass, square);
    rate += 1.0 / (particle_energy(mass, square) + mass);
  }
  const double threshold = own.mass[0] + own.mass[1];
  const double split = (first[0] - first[1]) * (first[0] + first[1]);
  const Complex factor =
      (energy + threshold) * (1.0 - std::pow(split / threshold, 2) / (energy * energy)) / 4.0;
  return std::sqrt(opening + square * rate * factor);
}

Complex Channels::energy(Complex q) const {
  const Channel& first = channels_[0];
  if (first.mass[0] == 0) {
    return q * q * energy_slope(q);
  }
  Complex sum = 0;
  for (const double mass : first.mass) {
    sum += kHbarC * q * q / (particle_energy(mass, q * q) + mass);
  }
  return sum;
}

Complex Channels::energy_slope(Complex q) const {
  const Channel& first = channels_[0];
  if (first.mass[0] == 0) {
    return first.reduced_mass == 0 ? 1 : kHbarC * kHbarC / (2 * first.reduced_mass);
  }
  return kHbarC / 2 *
         (1.0 / particle_energy(first.mass[0], q * q) +
          1.0 / particle_energy(first.mass[1], q * q));
}

Complex Channels::slope(int channel, Complex q) const {
  const Channel& own = channels_.at(channel);
  if (!own.relativistic) {
    return own.mass_ratio;
  }
  // dq_a^2/dM = 2 w_a1 w_a2 / M, and 4 M^2 w_a1 w_a2 = M^4 - (m_a1^2 - m_a2^2)^2.
  const MassPair& first = channels_[0].mass;
  const Complex heavy = particle_energy(first[0], q * q);
  const Complex light = particle_energy(first[1], q * q);
  const Complex s = (heavy + light) * (heavy + light);
  const double split = (own.mass[0] - own.mass[1]) * (own.mass[0] + own.mass[1]);
  return (s - split) * (s + split) / (4.0 * s * heavy * light);
}

double Channels::max_kappa() const {
  const auto [light, heavy] = std::minmax(channels_[0].mass[0], channels_[0].mass[1]);
  double limit = std::numeric_limits<double>::infinity();
  for (const Channel& own : channels_) {
    if (own.relativistic) {
      // Below the difference of its masses a channel's momentum would be real.
      const double energy = std::abs(own.mass[0] - own.mass[1]);
      const double share = std::max(energy * energy - heavy * heavy + light * light, 0.0);
      const double w = share > 0 ? share / (2 * energy) : 0;  // Of the light particle there.
      limit = std::min(limit, std::sqrt(light * light - w * w));
    }
  }
  return limit;
}

}  // namespace marchenko
