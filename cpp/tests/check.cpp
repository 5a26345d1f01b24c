// Runs every test. With --write FILE it keeps the values that were checked, and with
// --compare FILE it requires them to agree with those that another build kept.
#include "check.hpp"

#include <algorithm>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <map>
#include <vector>

#include "require.hpp"
#include "simd/kernels.hpp"

namespace check {
namespace {

using marchenko::detail::message;

struct Value {
  Complex number;
  double tolerance;
  Place place;
};

struct Run {
  std::map<std::string, void (*)()> tests;
  std::vector<Value> values;
  int failures = 0;
};

Run& run() {
  static Run state;
  return state;
}

void require_near(const Value& value, Complex expected) {
  if (!(std::abs(value.number - expected) <= value.tolerance * std::max(1.0, std::abs(expected)))) {
    that(false, message(std::setprecision(17), value.number, " is not ", expected), value.place);
  }
}

void write_values(const std::string& path) {
  std::ofstream file(path);
  for (const Value& value : run().values) {
    file << std::setprecision(17) << value.number << '\n';
  }
  that(file.flush().good(), "cannot write " + path);
}

void compare_values(const std::string& path) {
  constexpr double kAgreement = 1e-10;  // Builds differ only in their rounding.
  std::ifstream file(path);
  std::vector<Complex> others;
  for (Complex other; file >> other;) {
    others.push_back(other);
  }
  that(others.size() == run().values.size(), path + " is not from these tests");
  for (std::size_t k = 0; k < std::min(others.size(), run().values.size()); ++k) {
    require_near({run().values[k].number, kAgreement, run().values[k].place}, others[k]);
  }
}

}  // namespace

Test::Test(const char* name, void (*body)()) {
  that(run().tests.emplace(name, body).second, message("two tests are named ", name));
}

void that(bool condition, const std::string& otherwise, Place place) {
  if (!condition) {
    ++run().failures;
    std::cout << place.file << ':' << place.line << ": " << otherwise << '\n';
  }
}

void near(Complex actual, Complex expected, double tolerance, Place place) {
  run().values.push_back({actual, tolerance, place});
  require_near(run().values.back(), expected);
}

}  // namespace check

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  for (const auto& [name, body] : check::run().tests) {
    std::cout << name << '\n';
    try {
      body();
    } catch (const std::exception& error) {
      check::that(false, error.what());
    }
  }
  if (arguments.size() == 2 && arguments[0] == "--write") {
    check::write_values(arguments[1]);
  } else if (arguments.size() == 2 && arguments[0] == "--compare") {
    check::compare_values(arguments[1]);
  } else {
    check::that(arguments.empty(), "usage: marchenko_tests [--write FILE | --compare FILE]");
  }
  std::cout << check::run().values.size() << " values, " << check::run().failures
            << " failures, with " << marchenko::simd::kernels().name << " instructions\n";
  return check::run().failures == 0 ? 0 : 1;
}
