#pragma once

#include <Eigen/Core>
#include <functional>
#include <vector>

#include "direct/sampling.hpp"

namespace marchenko::detail {

/// Takes the index of a momentum, and its regular solutions at the end of the last panel: u above
/// `length` u', above the echoes, in which each sector weighs as its error does. It is called on
/// any thread.
using FrameConsumer =
    std::function<void(Eigen::Index index, const Eigen::MatrixXd& frame, double length)>;

/// Carries the regular solutions of many channels across the panels, sector by sector.
///
/// The way across a sector is an entire function of the energy, and of low degree since a sector is
/// short. It is found at a few energies and interpolated, which leaves a few products for each.
void propagate(const std::vector<Panel>& panels, const Channels& channels, const Eigen::VectorXd& q,
               const DirectOptions& options, const FrameConsumer& consume);

}  // namespace marchenko::detail
