#pragma once

#include <cstdint>

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__)
#error "marchenko needs exact rounding; compile it with -fno-fast-math"
#endif

namespace marchenko::simd {

/// exp(iqx) for many q. The standard library takes them one at a time, some twenty times slower.
template <int Width>
class ExponentialKernel {
 public:
  static void run(const Exponentials& job) {
    for (std::ptrdiff_t k = 0; k < job.count; k += Width) {
      const std::ptrdiff_t available = job.count - k;
      const Vector size = decay(Lanes::load(job.q_imag + k, available) * job.x);
      const Phase phase = rotation(Lanes::load(job.q_real + k, available) * job.x);
      Lanes::store(job.real + k, size * phase.cosine, available);
      Lanes::store(job.imag + k, size * phase.sine, available);
    }
  }

 private:
  using Lanes = Pack<Width>;
  using Vector = typename Lanes::Type;
  using Bits [[gnu::vector_size(8 * Width)]] = std::uint64_t;
  struct Phase {
    Vector cosine, sine;
  };

  /// Adding this rounds to an integer, which is left in the lowest bits.
  static constexpr double kRounder = 0x1.8p52;
  /// Smaller results become zero, so that no product of two is a slow subnormal number.
  static constexpr double kLargestDecay = 300;

  template <typename To, typename From>
  static To bit_cast(From from) {
    To to;
    __builtin_memcpy(&to, &from, sizeof to);
    return to;
  }

  static constexpr double inverse_factorial(int n) {
    return n == 0 ? 1 : inverse_factorial(n - 1) / n;
  }

  /// The sum of z^k / (First + k Step)! up to the factorial of Last.
  template <int First, int Step, int Last>
  static Vector series(Vector z) {
    constexpr double kCoefficient = inverse_factorial(First);
    if constexpr (First >= Last) {
      return Vector{} + kCoefficient;
    } else {
      return kCoefficient + z * series<First + Step, Step, Last>(z);
    }
  }

  /// exp(-t) for t >= 0.
  static Vector decay(Vector t) {
    const Vector rounded = kRounder - t * 1.4426950408889634;
    const Vector doublings = rounded - kRounder;
    // ln 2 in two parts, the first so short that its multiples are exact.
    const Vector rest = (-t - doublings * 0x1.62e42feep-1) - doublings * 0x1.a39ef35793c76p-33;
    const Bits scaled = bit_cast<Bits>(series<0, 1, 13>(rest)) + (bit_cast<Bits>(rounded) << 52U);
    return bit_cast<Vector>(scaled & bit_cast<Bits>(t < kLargestDecay));
  }

  static Phase rotation(Vector angle) {
    const Vector rounded = kRounder + angle * 0.3183098861837907;
    const Vector half_turns = rounded - kRounder;
    // Likewise pi.
    const Vector rest = (angle - half_turns * 0x1.921fb544p+1) - half_turns * 0x1.0b4611a626331p-33;
    const Bits sign = bit_cast<Bits>(rounded) << 63U;
    const Vector square = -rest * rest;
    return {bit_cast<Vector>(bit_cast<Bits>(series<0, 2, 20>(square)) ^ sign),
            bit_cast<Vector>(bit_cast<Bits>(rest * series<1, 2, 21>(square)) ^ sign)};
  }
};

}  // namespace marchenko::simd
