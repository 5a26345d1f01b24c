#include "marchenko/channels.hpp"

#include <cmath>

#include "check.hpp"

namespace {

using check::Complex;
using marchenko::Channels;
using marchenko::kHbarC;

TEST_CASE("channels: momenta lie on the physical sheet") {
  const auto channels = Channels::from_offsets({0, 9}, {0, 1});
  CHECK_NEAR(channels.threshold(1), 3, 0);
  CHECK_NEAR(channels.momentum(1, 3), 0, 0);
  CHECK_NEAR(channels.momentum(1, 5), 4, 1e-15);
  CHECK_NEAR(channels.momentum(1, -5), -4, 1e-15);
  CHECK_NEAR(channels.momentum(1, 0), {0, 3}, 1e-15);
  CHECK_NEAR(channels.momentum(1, {0, 4}), {0, 5}, 1e-15);
  const double step = std::ldexp(1.0, -40);
  CHECK_NEAR(channels.momentum(1, 3 + step) / std::sqrt(step * (6 + step)), 1, 1e-7);
}

TEST_CASE("channels: relativistic channels share their energy") {
  const auto channels = Channels::relativistic({{939, 139.6}, {939, 418.8}}, {0, 0});
  const auto energy = [](Complex q, double mass) {
    const Complex square = q * q * kHbarC * kHbarC;
    return std::sqrt(square + 939.0 * 939.0) + std::sqrt(square + mass * mass);
  };
  for (const double q : {0.1, 1.0, 2.0, 10.0}) {
    CHECK_NEAR(energy(channels.momentum(1, q), 418.8), energy(q, 139.6), 1e-14);
    const auto square = [&](double shift) { return std::pow(channels.momentum(1, q + shift), 2); };
    CHECK_NEAR(channels.slope(1, q), (square(1e-4) - square(-1e-4)) / (4e-4 * q), 1e-7);
  }
}

TEST_CASE("channels: so do nonrelativistic ones") {
  const auto channels = Channels::nonrelativistic({{900, 100}, {600, 600}}, {0, 0});
  const Complex p = channels.momentum(1, 2) * kHbarC;
  CHECK_NEAR(1200.0 + p * p / (2 * 300.0), 1000 + 4 * kHbarC * kHbarC / (2 * 90), 1e-14);
}

TEST_CASE("channels: bad input is refused") {
  CHECK_REFUSED(Channels::from_offsets({}, {}), "0 channels");
  CHECK_REFUSED(Channels::from_offsets({0, -1}, {0, 0}), "rising");
  CHECK_REFUSED(Channels::from_offsets({0, NAN}, {0, 0}), "finite");
  CHECK_REFUSED(Channels::from_offsets({0, 1}, {0}), "each channel");
  CHECK_REFUSED(Channels::from_offsets({0}, {1000}), "limit");
  CHECK_REFUSED(Channels::relativistic({{939, -1}}, {0}), "masses");
}

}  // namespace
