#include "marchenko/channels.hpp"

#include <cmath>
#include <stdexcept>

#include "check.hpp"

namespace {

using check::Complex;
using marchenko::Channels;
using marchenko::kHbarC;

const check::Test kOffsets("channels: momenta lie on the physical sheet", [] {
  const auto channels = Channels::from_offsets({0, 9}, {0, 1});
  check::near(channels.threshold(1), 3, 0);
  check::near(channels.momentum(1, 3), 0, 0);
  check::near(channels.momentum(1, 5), 4, 1e-15);
  check::near(channels.momentum(1, -5), -4, 1e-15);
  check::near(channels.momentum(1, 0), {0, 3}, 1e-15);
  check::near(channels.momentum(1, {0, 4}), {0, 5}, 1e-15);
  const double step = std::ldexp(1.0, -40);
  check::near(channels.momentum(1, 3 + step) / std::sqrt(step * (6 + step)), 1, 1e-7);
});

const check::Test kRelativistic("channels: relativistic channels share their energy", [] {
  const auto channels = Channels::relativistic({{939, 139.6}, {939, 418.8}}, {0, 0});
  const auto energy = [](Complex q, double mass) {
    const Complex square = q * q * kHbarC * kHbarC;
    return std::sqrt(square + 939.0 * 939.0) + std::sqrt(square + mass * mass);
  };
  for (const double q : {0.1, 1.0, 2.0, 10.0}) {
    check::near(energy(channels.momentum(1, q), 418.8), energy(q, 139.6), 1e-14);
    const auto square = [&](double shift) { return std::pow(channels.momentum(1, q + shift), 2); };
    check::near(channels.slope(1, q), (square(1e-4) - square(-1e-4)) / (4e-4 * q), 1e-7);
  }
});

const check::Test kNonrelativistic("channels: so do nonrelativistic ones", [] {
  const auto channels = Channels::nonrelativistic({{900, 100}, {600, 600}}, {0, 0});
  const Complex p = channels.momentum(1, 2) * kHbarC;
  check::near(1200.0 + p * p / (2 * 300.0), 1000 + 4 * kHbarC * kHbarC / (2 * 90), 1e-14);
});

const check::Test kRefusals("channels: bad input is refused", [] {
  using Refusal = std::invalid_argument;
  check::throws<Refusal>("0 channels", [] { return Channels::from_offsets({}, {}); });
  check::throws<Refusal>("rising", [] { return Channels::from_offsets({0, -1}, {0, 0}); });
  check::throws<Refusal>("finite", [] { return Channels::from_offsets({0, NAN}, {0, 0}); });
  check::throws<Refusal>("each channel", [] { return Channels::from_offsets({0, 1}, {0}); });
  check::throws<Refusal>("limit", [] { return Channels::from_offsets({0}, {1000}); });
  check::throws<Refusal>("masses", [] { return Channels::relativistic({{939, -1}}, {0}); });
});

}  // namespace
