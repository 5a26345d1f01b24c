#pragma once

#include <Eigen/Core>

#include "marchenko/direct.hpp"

namespace marchenko::detail {

/// How V ends, which decides how far below the real axis S means anything.
struct Tail {
  double depth = 0;       ///< The largest |Im q| that neither the cut at r_max nor rounding spoils.
  Eigen::VectorXd edge;   ///< The largest |V| of each row at r_max; 0 if that edge is meant.
  double decay_rate = 0;  ///< Of V there, in fm^-1.
};

Tail survey_tail(const Potential& potential, const Channels& channels, double q_max);

}  // namespace marchenko::detail
