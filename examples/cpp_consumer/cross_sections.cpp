// From an optical potential to cross sections: protons on cadmium-112 at 27.9 MeV.
#include <cmath>
#include <complex>
#include <exception>
#include <iostream>
#include <marchenko/elastic.hpp>

namespace mk = marchenko;

int main() try {
  const double size = std::cbrt(112.0);
  const auto fermi = [size](const Eigen::VectorXd& r, double radius, double diffuseness) {
    return Eigen::ArrayXd(1 / (1 + ((r.array() - radius * size) / diffuseness).exp()));
  };
  mk::OpticalPotential potential;
  potential.central = [fermi](const Eigen::VectorXd& r) {
    const Eigen::ArrayXd g = fermi(r, 1.32, 0.61);
    Eigen::VectorXcd values(r.size());
    values.real() = -52.1791 * fermi(r, 1.1811, 0.75);
    values.imag() = -g * (2.7928 + 33.2664 * (1 - g));
    return values;
  };
  potential.spin_orbit = [fermi](const Eigen::VectorXd& r) -> Eigen::VectorXcd {
    const Eigen::ArrayXd h = fermi(r, 1.01, 0.75);
    return (-12.4 / 0.75 * h * (1 - h) / r.array()).cast<std::complex<double>>();
  };

  mk::Collision pair;
  pair.beam_mass = 931.49410242;
  pair.target_mass = 112 * pair.beam_mass;
  pair.charge_product = 48;
  pair.charge_radius = 1.2 * size;
  pair.spin_half = true;

  const auto waves = mk::partial_waves(potential, pair, Eigen::VectorXd::Constant(1, 27.9));
  const Eigen::VectorXd angles = Eigen::VectorXd::LinSpaced(5, 30, 150);
  const mk::ElasticObservables seen = mk::observables(pair, waves[0], angles);
  for (Eigen::Index i = 0; i < angles.size(); ++i) {
    std::cout << angles[i] << " deg: " << seen.cross_section[i]
              << " mb/sr, A_y = " << seen.analysing_power[i] << '\n';
  }
  std::cout << "Reaction cross section: " << seen.reaction << " mb; FRESCO gives 1589.21\n";
  return std::abs(seen.reaction - 1589.21) < 0.01 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
