#include "direct/sector.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "marchenko/errors.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// The size of a term is known two terms late, and those two are about this much smaller.
constexpr double kLastTerms = 20;

/// Column j holds Legendre's P_j(origin + scale t) in powers of t.
MatrixXd legendre_in_powers(Index count, double origin, double scale) {
  MatrixXd table = MatrixXd::Identity(count, count);
  for (Index j = 1; j < count; ++j) {
    table.col(j) = origin * table.col(j - 1);
    table.col(j).tail(count - 1) += scale * table.col(j - 1).head(count - 1);
    if (j > 1) {
      table.col(j) += (1 - 1 / static_cast<double>(j)) * (table.col(j) - table.col(j - 2));
    }
  }
  return table;
}

/// Column j holds (origin + scale t)^j in the Legendre polynomials of t.
MatrixXd powers_in_legendre(Index count, double origin, double scale) {
  MatrixXd table = MatrixXd::Identity(count, count);
  for (Index j = 1; j < count; ++j) {
    table.col(j) = origin * table.col(j - 1);
    for (Index k = 0; k < j; ++k) {
      const double share = scale * table(k, j - 1) / static_cast<double>(2 * k + 1);
      table(k + 1, j) += static_cast<double>(k + 1) * share;
      table(std::abs(k - 1), j) += static_cast<double>(k) * share;
    }
  }
  return table;
}

}  // namespace

Sector::Sector(const Panel& panel, double start, double end, const Pace& pace)
    : pace_(pace),
      n_(pace.channels.size()),
      at_origin_(start == 0 && pace.singular()),
      centre_(at_origin_ ? 0 : (start + end) / 2),
      scale_(end - centre_),
      barrier_(n_),
      coulomb_(n_),
      negligible_(std::max(panel.slack * scale_ * scale_, pace.tolerance * panel.weight)) {
  const double width = panel.right - panel.left;
  Index count = panel.powers.cols();
  MatrixXd series = MatrixXd::Zero(n_ * n_, count);
  add_outer_product(series, scale_ * scale_, panel.powers,
                    powers_in_legendre(count, (start + end - panel.left - panel.right) / width,
                                       (end - start) / width));
  // What is cut from a Legendre series is orthogonal to a slow wave, however large that is.
  while (count > 1 && series.col(count - 1).cwiseAbs().maxCoeff() <= negligible_) {
    --count;
  }
  const MatrixXd powers = legendre_in_powers(count, at_origin_ ? -1 : 0, at_origin_ ? 2 : 1);
  falling_ = product(series.leftCols(count), MatrixXd(powers.transpose().rowwise().reverse()));
  norms_ = falling_.cwiseAbs().colwise().maxCoeff();
  const double rho = at_origin_ ? 1 : scale_ / centre_;
  for (int a = 0; a < n_; ++a) {
    const int l = pace.channels.l()[a];
    barrier_[a] = l * (l + 1) * rho * rho;
    coulomb_[a] = pace.coulomb(a, (start + end) / 2) * scale_ * rho;
  }
}

void Sector::solve(const VectorXd& q_squared, Index first, Index count, MatrixView halves,
                   const std::function<void()>& checkpoint) const {
  const Index lanes = 1 + (count - 1) / simd::kLanes;
  const Index rows = lanes * simd::kLanes;
  const Index most = simd::kTaylorTerms + pace_.highest_l;
  // Not a vector, which would zero far more than is used.
  const std::unique_ptr<simd::Lanes[]> storage(new simd::Lanes[lanes * n_ * most]);
  const Terms terms(storage[0].value, rows * n_, most);
  const Index used = sum(q_squared, first, terms, checkpoint);
  MatrixXd weights(used, 4);  // For u and length u' at the end, and at the start.
  for (Index k = 0; k < used; ++k) {
    const double slope = static_cast<double>(k) * pace_.length / scale_;
    const double sign = k % 2 == 0 ? 1 : -1;
    weights.row(k) << 1, slope, sign, -sign * slope;
  }
  const MatrixXd ends = product(terms.leftCols(used), weights);
  const Eigen::Map<const MatrixXd> forward(ends.data(), rows, 2 * n_);
  const Eigen::Map<const MatrixXd> back(ends.col(2).data(), rows, 2 * n_);
  halves.middleCols(2 * n_ + first, count) = forward.topRows(count).transpose();
  // The Wronskian is constant, so the inverse of the way back is a transpose with its blocks moved.
  for (Index i = 0; i < count; ++i) {
    const bool is_slope = first + i >= n_;
    auto row = halves.row((first + i + n_) % (2 * n_)).head(2 * n_);
    if (at_origin_) {
      row = VectorXd::Unit(2 * n_, (first + i + n_) % (2 * n_));
    } else {
      row.head(n_) = (is_slope ? 1 : -1) * back.row(i).tail(n_);
      row.tail(n_) = (is_slope ? -1 : 1) * back.row(i).head(n_);
    }
  }
}

/// The recurrence is that of simd/taylor.hpp.
Index Sector::sum(const VectorXd& q_squared, Index first, Terms terms,
                  const std::function<void()>& checkpoint) const {
  const Index rows = terms.rows() / n_;
  const auto term = [&](Index k) { return Terms(terms.col(k).data(), rows, n_); };
  const auto seed = [&](Index k, Index a, Index solution, double value) {
    if (solution >= first && solution < first + rows) {
      term(k)(solution - first, a) = value;
    }
  };
  const double to_step = at_origin_ ? 1 : scale_ / pace_.length;
  terms.leftCols(2).setZero();
  terms.rightCols(2).setZero();
  for (Index a = 0; a < n_; ++a) {
    seed(0, a, a, at_origin_ ? 0 : 1);
    seed(1, a, n_ + a, at_origin_ && barrier_[a] > 0 ? 0 : to_step);
  }
  const VectorXd energy = q_squared * scale_ * scale_;
  const VectorXd none = VectorXd::Zero(n_);
  simd::DiagonalPart job{};
  job.rows = rows;
  job.n = n_;
  job.rho = at_origin_ ? 0 : scale_ / centre_;
  job.energy = energy.data();
  job.barrier = (at_origin_ ? none : barrier_).data();
  job.coulomb = (at_origin_ ? none : coulomb_).data();
  job.once = terms.col(terms.cols() - 2).data();
  job.twice = terms.col(terms.cols() - 1).data();
  // Small terms prove nothing until each power of V has acted on each solution.
  const Index fewest = falling_.cols() + 2 + (at_origin_ ? pace_.highest_l : 0);
  std::vector<double> sizes;
  for (Index k = 0; k + 4 < terms.cols(); ++k) {
    const auto order = static_cast<double>((k + 1) * (k + 2));
    job.factor = at_origin_ ? 1 : 1 / order;
    job.term = terms.col(k).data();
    job.next = terms.col(k + 2).data();
    sizes.push_back(simd::kernels().diagonal_part(job));
    add_potential(k, job.factor, sizes, terms);
    for (Index a = 0; at_origin_ && a < n_; ++a) {
      auto next = term(k + 2).col(a);
      next += coulomb_[a] * term(k + 1).col(a);
      next *= order == barrier_[a] ? 0 : 1 / (order - barrier_[a]);
      if (order == barrier_[a]) {
        seed(k + 2, a, n_ + a, 1);
      }
    }
    if (k >= fewest &&
        sizes[k - 1] + sizes[k] <= kLastTerms * pace_.tolerance * std::min(to_step, 1.0)) {
      return k + 3;
    }
    checkpoint();
  }
  throw NumericalError(message("the radial series does not converge at r = ", centre_,
                               "; check V there for a singularity"));
}

/// Adds sum_j V_j u_(k-j) to term k + 2 in one product, without the parts that are too small.
void Sector::add_potential(Index k, double factor, const std::vector<double>& sizes,
                           Terms terms) const {
  const Index degree = falling_.cols() - 1;
  const auto is_small = [&](Index j) { return norms_[degree - j] * sizes[k - j] <= negligible_; };
  Index low = 0;
  Index high = std::min(k, degree);
  while (low <= high && is_small(low)) {
    ++low;
  }
  while (low <= high && is_small(high)) {
    --high;
  }
  if (low <= high) {
    const Index count = terms.rows() / n_;
    simd::kernels().multiply_add(
        {count, n_, (high - low + 1) * n_, factor, terms.col(k - high).data(), count,
         falling_.col(degree - high).data(), n_, 1, terms.col(k + 2).data(), count});
  }
}

}  // namespace marchenko::detail
