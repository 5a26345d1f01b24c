#include "elastic/collision.hpp"

#include <cmath>

#include "marchenko/channels.hpp"
#include "require.hpp"

namespace marchenko::optical {

using detail::require;

Motion motion_at(const Collision& collision, double t_lab) {
  const double beam = collision.beam_mass;
  const double target = collision.target_mass;
  require(beam > 0 && target > 0 && std::isfinite(beam * target), "the masses are ", beam, " and ",
          target, "; give positive ones, in MeV");
  require(std::isfinite(collision.charge_product), "the charges are not finite; give numbers");
  require(collision.charge_radius >= 0 && std::isfinite(collision.charge_radius),
          "the charge radius is ", collision.charge_radius, "; give one in fm, or 0 for points");
  require(!collision.identical || (beam == target && !collision.spin_half),
          "identical particles must have equal masses and no spin");
  require(t_lab > 0 && std::isfinite(t_lab), "T_lab is ", t_lab, "; give a positive energy in MeV");

  const double sum = beam + target;
  double reduced = beam * target / sum;
  double squared = 2 * reduced * t_lab * target / sum;  // Of the momentum in MeV.
  if (collision.relativistic) {
    squared = target * target * t_lab * (t_lab + 2 * beam) / (sum * sum + 2 * target * t_lab);
    reduced = 1 / (1 / std::sqrt(squared + beam * beam) + 1 / std::sqrt(squared + target * target));
  }
  const double momentum = std::sqrt(squared);
  return {t_lab, momentum / kHbarC, 2 * reduced / (kHbarC * kHbarC),
          collision.charge_product * kFineStructure * reduced / momentum};
}

double coulomb_energy(const Collision& collision, double r) {
  const double strength = collision.charge_product * kFineStructure * kHbarC;
  const double radius = collision.charge_radius;
  return r >= radius ? strength / r : strength * (3 - r * r / (radius * radius)) / (2 * radius);
}

Wave wave_at(const Collision& collision, Eigen::Index index) {
  const int place = static_cast<int>(index);
  const int l = collision.spin_half ? (place + 1) / 2 : collision.identical ? 2 * place : place;
  const double parity = l % 2 == 0 ? 1 : -1;
  if (!collision.spin_half) {
    return {l, l + 0.0, 0, parity, (collision.identical ? 2 : 1) * (2 * l + 1.0)};
  }
  return place % 2 == 0 ? Wave{l, l + 0.5, l + 0.0, parity, l + 1.0}
                        : Wave{l, l - 0.5, -(l + 1.0), parity, l + 0.0};
}

}  // namespace marchenko::optical
