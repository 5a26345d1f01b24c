#pragma once

#include <cstddef>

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

  /// These touch no more than `available` numbers; the other lanes are read as zero.
  static Type load(const double* source, std::ptrdiff_t available) {
    if (available >= Width) {
      return load(source);
    }
    Type value = {};
    insert(value, source, available);
    return value;
  }
  static void store(double* target, Type value, std::ptrdiff_t available) {
    if (available >= Width) {
      store(target, value);
      return;
    }
    double lanes[Width];
    store(lanes, value);
    for (std::ptrdiff_t lane = 0; lane < available; ++lane) {
      target[lane] = lanes[lane];
    }
  }

 private:
  // Lane by lane in a register: a load of what was just stored in pieces would stall.
  template <typename Vector>
  static void insert(Vector& value, const double* source, std::ptrdiff_t available) {
#pragma GCC unroll 8
    for (int lane = 0; lane < Width - 1; ++lane) {
      value[lane] = lane < available ? source[lane] : 0;
    }
  }
};

}  // namespace marchenko::simd
