#include "direct/asymptotics.hpp"

#include <cmath>

#include "check.hpp"

namespace {

using check::Complex;
using check::kI;
using marchenko::Channels;
using marchenko::detail::AsymptoticWaves;

constexpr double kRadius = 2.5;

/// No l equals the index of its channel, so that one cannot pass for the other.
Channels mixed_waves() { return Channels::from_offsets({0, 1, 2, 3}, {1, 0, 0, 2}); }
constexpr int kP = 0;
constexpr int kS = 1;
constexpr int kD = 3;

TEST_CASE("asymptotics: matching values of s and p waves, open and closed") {
  const Channels channels = mixed_waves();
  const AsymptoticWaves outside(channels, kRadius);
  for (const Complex q : {Complex(0.2), Complex(3), Complex(-1.1), Complex(0, 0.8), 1.0 + kI}) {
    const Complex z = q * kRadius;
    const Complex wave = std::exp(kI * z);
    const auto s = outside.matching_values(kS, q);
    CHECK_NEAR(s.reciprocal, 1.0 / wave, 1e-14);
    CHECK_NEAR(s.log_derivative, kI * z, 1e-14);
    CHECK_NEAR(s.regular_over_outgoing, std::sin(z) / wave, 1e-14);
    const Complex h = wave * (1.0 / z - kI);
    const auto p = outside.matching_values(kP, q);
    CHECK_NEAR(p.reciprocal, 1.0 / h, 1e-14);
    CHECK_NEAR(p.log_derivative, z * wave / h - 1.0, 1e-14);
    CHECK_NEAR(p.regular_over_outgoing, (std::sin(z) / z - std::cos(z)) / h, 1e-14);
  }
}

TEST_CASE("asymptotics: at a threshold the outgoing wave is r^-l") {
  const Channels channels = mixed_waves();
  for (const int channel : {kS, kP, kD}) {
    const int l = channels.l()[channel];
    const auto waves = AsymptoticWaves(channels, kRadius).matching_values(channel, 0);
    CHECK_NEAR(waves.reciprocal, l == 0 ? 1 : 0, 0);
    CHECK_NEAR(waves.log_derivative, -l, 1e-15);
    CHECK_NEAR(waves.regular_over_outgoing, 0, 0);
  }
}

TEST_CASE("asymptotics: slope, tail and constant of decaying s, p and d waves") {
  const Channels channels = mixed_waves();
  const AsymptoticWaves outside(channels, kRadius);
  for (const double kappa : {1e-3, 0.7, 40.0}) {
    // With y = 1 / (kappa r): w = shape exp(-kappa r), w' = -kappa fall exp(-kappa r), and the
    // integral of w^2 is tail exp(-2 kappa r) / kappa.
    const auto check_wave = [&](int channel, double shape, double fall, double tail) {
      CHECK_NEAR(outside.decaying_log_derivative(channel, kappa), -kappa * fall / shape, 1e-14);
      CHECK_NEAR(outside.tail_norm(channel, kappa), tail / (kappa * shape * shape), 1e-13);
      const double value = -3 * shape * std::exp(-kappa * kRadius);
      CHECK_NEAR(outside.normalisation_constant(channel, kappa, value, 0), -3, 1e-13);
    };
    const double y = 1 / (kappa * kRadius);
    check_wave(kS, 1, 1, 0.5);
    check_wave(kP, 1 + y, 1 + y * (1 + y), 0.5 + y);
    check_wave(kD, 1 + 3 * y * (1 + y), 1 + 3 * y * (1 + 2 * y * (1 + y)),
               0.5 + 3 * y * (1 + y) * (1 + y));
  }
}

TEST_CASE("asymptotics: the constant survives a wave that underflows") {
  const Channels channels = mixed_waves();
  const AsymptoticWaves outside(channels, kRadius);
  CHECK_NEAR(outside.normalisation_constant(kS, 400, 2, -400 * kRadius), 2, 1e-12);
  CHECK_NEAR(outside.normalisation_constant(kS, 400, 0, 0), 0, 0);
}

}  // namespace
