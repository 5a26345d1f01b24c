#pragma once

namespace marchenko::simd {

/// `Width` doubles in one register. Every kernel is a template on the width, which gives each
/// instruction set symbols of its own.
template <int Width>
struct Pack {
  using Type [[gnu::vector_size(8 * Width)]] = double;

  static Type load(const double* source) {
    Type value;
    __builtin_memcpy(&value, source, sizeof value);
    return value;
  }
  static void store(double* target, Type value) { __builtin_memcpy(target, &value, sizeof value); }
};

}  // namespace marchenko::simd
