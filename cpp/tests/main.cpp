// Runs the tests, and takes doctest's options. With --write FILE first, it keeps the values that
// CHECK_NEAR saw. With --compare FILE first, they must agree with those that another build kept.
#define DOCTEST_CONFIG_IMPLEMENT
#include <algorithm>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <iterator>
#include <string>
#include <vector>

#include "check.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace {

using check::Complex;

constexpr double kAgreement = 1e-10;  // Builds differ only in their rounding.

std::vector<Complex> values;
std::vector<Complex> values_of_other_build;

void compare(const char* file, int line, Complex actual, Complex expected, double tolerance,
             const char* source) {
  const bool close = std::abs(actual - expected) <= tolerance * std::max(1.0, std::abs(expected));
  if (!close) {
    ADD_FAIL_CHECK_AT(
        file, line,
        marchenko::detail::message(std::setprecision(17), actual, " is not ", source, expected));
  }
}

bool write_values(const std::string& path) {
  std::ofstream file(path);
  for (const Complex value : values) {
    file << std::setprecision(17) << value << '\n';
  }
  return file.flush().good();
}

}  // namespace

void check::near(const char* file, int line, Complex actual, Complex expected, double tolerance) {
  compare(file, line, actual, expected, tolerance, "");
  if (values.size() < values_of_other_build.size()) {
    compare(file, line, actual, values_of_other_build[values.size()], kAgreement,
            "the other build's ");
  }
  values.push_back(actual);
}

int main(int argc, char** argv) {
  const std::string mode = argc > 1 ? argv[1] : "";
  const std::string path = argc > 2 ? argv[2] : "";
  if (mode == "--compare") {
    std::ifstream file(path);
    values_of_other_build.assign(std::istream_iterator<Complex>(file), {});
  }

  doctest::Context context(argc, argv);
  context.setOption("order-by", "name");  // Values are paired by their place in the run.
  const int status = context.run();
  if (context.shouldExit()) {
    return status;
  }
  std::cout << values.size() << " values checked, with " << marchenko::simd::kernels().name
            << " instructions\n";
  if (mode == "--compare" && values.size() != values_of_other_build.size()) {
    std::cerr << path << " has " << values_of_other_build.size()
              << " values, so it is not from these tests\n";
    return 1;
  }
  if (mode == "--write" && !write_values(path)) {
    std::cerr << "cannot write " << path << '\n';
    return 1;
  }
  return status;
}
