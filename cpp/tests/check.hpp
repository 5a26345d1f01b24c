#pragma once

#include <complex>
#include <exception>
#include <string>

/// The few checks that the tests need, so that they depend on nothing but the library.
namespace check {

using Complex = std::complex<double>;
inline constexpr Complex kI(0, 1);

/// Where a check was called from.
struct Place {
  explicit Place(const char* caller = __builtin_FILE(), int at = __builtin_LINE())
      : file(caller), line(at) {}
  const char* file;
  int line;
};

/// Registers a test: `const check::Test kName("what it shows", [] { ... });`
struct Test {
  Test(const char* name, void (*body)());
};

void that(bool condition, const std::string& otherwise, Place place = Place());

/// |actual - expected| <= tolerance max(1, |expected|). Builds are compared on these values.
void near(Complex actual, Complex expected, double tolerance, Place place = Place());

/// `action` throws an Error whose message holds `words`.
template <typename Error, typename Action>
void throws(const std::string& words, const Action& action, Place place = Place()) {
  try {
    static_cast<void>(action());
    that(false, "nothing was thrown", place);
  } catch (const Error& error) {
    that(std::string(error.what()).find(words) != std::string::npos, error.what(), place);
  }
}

}  // namespace check
