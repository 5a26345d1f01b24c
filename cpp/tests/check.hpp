#pragma once

// Lets a test of a refusal discard a [[nodiscard]] result.
#define DOCTEST_CONFIG_VOID_CAST_EXPRESSIONS
#include <doctest/doctest.h>

#include <complex>
#include <stdexcept>

/// CHECK_NEAR(actual, expected, tolerance): |actual - expected| <= tolerance max(1, |expected|).
/// Builds are compared on these values.
#define CHECK_NEAR(...) check::near(__FILE__, __LINE__, __VA_ARGS__)

/// `expression` throws std::invalid_argument, with `words` in its message.
#define CHECK_REFUSED(expression, words) \
  CHECK_THROWS_WITH_AS(expression, doctest::Contains(words), std::invalid_argument)

namespace check {

using Complex = std::complex<double>;
inline constexpr Complex kI(0, 1);

void near(const char* file, int line, Complex actual, Complex expected, double tolerance);

}  // namespace check
