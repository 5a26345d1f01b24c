#include "direct/sector.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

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
      scale_(at_origin_ ? end : (end - start) / 2),
      barrier_(n_),
      coulomb_(n_),
      negligible_(std::max(panel.slack * scale_ * scale_,
                           pace.tolerance * panel.weight * std::min(scale_ / pace.length, 1.0))) {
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
  auto constant = Eigen::Map<MatrixXd>(falling_.col(count - 1).data(), n_, n_).diagonal();
  level_ = constant;
  constant.setZero();
  norms_ = falling_.cwiseAbs().colwise().maxCoeff();
  const double rho = at_origin_ ? 1 : scale_ / centre_;
  for (int a = 0; a < n_; ++a) {
    const int l = pace.channels.l()[a];
    barrier_[a] = l * (l + 1) * rho * rho;
    coulomb_[a] = pace.coulomb(a, (start + end) / 2) * scale_ * rho;
  }
}

/// The Taylor series of some basic solutions, by the recurrence of simd/taylor.hpp. A term has a
/// row for each solution and a column for each channel.
///
/// Each solution starts in one channel, and that element is kept apart: V acts on it without a
/// matrix product. The rest is as small as the coupling, so few powers of V matter to it.
class Sector::Series {
 public:
  Series(const Sector& sector, Index first, Index count)
      : sector_(sector),
        n_(sector.n_),
        first_(first),
        count_(count),
        rows_((1 + (count - 1) / simd::kLanes) * simd::kLanes),
        degree_(sector.falling_.cols() - 1),
        most_(simd::kTaylorTerms + sector.pace_.highest_l),
        storage_(new simd::Lanes[rows_ / simd::kLanes * (n_ * (most_ + degree_ + 3) + most_)]),
        terms_(storage_[0].value, rows_ * n_, most_ + 2),
        rows_of_v_(terms_.data() + terms_.size(), rows_, n_ * (degree_ + 1)),
        own_(rows_of_v_.data() + rows_of_v_.size(), rows_, most_) {
    const Eigen::Map<const MatrixXd> powers(sector.falling_.data(), n_, rows_of_v_.cols());
    rows_of_v_.bottomRows(rows_ - count).setZero();
    for (Index i = 0; i < count;) {
      const Index run = std::min(count - i, n_ - channel(i));
      rows_of_v_.middleRows(i, run) = powers.middleRows(channel(i), run);
      i += run;
    }
  }

  /// For each solution u and length u' at the end of the sector, and then at its start.
  MatrixXd ends(const VectorXd& q_squared, const std::function<void()>& checkpoint) {
    const Index used = sum(q_squared, checkpoint);
    MatrixXd weights(used, 4);
    for (Index k = 0; k < used; ++k) {
      const double slope = static_cast<double>(k) * sector_.pace_.length / sector_.scale_;
      const double sign = k % 2 == 0 ? 1 : -1;
      weights.row(k) << 1, slope, sign, -sign * slope;
    }
    MatrixXd values = product(terms_.leftCols(used), weights);
    const MatrixXd own = product(own_.leftCols(used - 2), weights.topRows(used - 2));
    for (Index i = 0; i < count_; ++i) {
      values.row(i + rows_ * channel(i)) += own.row(i);
    }
    values.resize(rows_, 4 * n_);
    return values;
  }

 private:
  using View = Eigen::Map<MatrixXd>;

  [[nodiscard]] Index channel(Index row) const {
    return first_ + row - (first_ + row < n_ ? 0 : n_);
  }
  View term(Index k) { return {terms_.col(k).data(), rows_, n_}; }

  void seed(Index k, Index solution, double value) {
    if (const Index row = solution - first_; row >= 0 && row < count_) {
      term(k)(row, channel(row)) = value;
    }
  }

  /// Returns how many terms there are. The last two still hold their own elements.
  Index sum(const VectorXd& q_squared, const std::function<void()>& checkpoint) {
    const Sector& s = sector_;
    const double to_step = s.at_origin_ ? 1 : s.scale_ / s.pace_.length;
    terms_.leftCols(2).setZero();
    terms_.rightCols(2).setZero();
    for (Index a = 0; a < n_; ++a) {
      seed(0, a, s.at_origin_ ? 0 : 1);
      seed(1, n_ + a, s.at_origin_ && s.barrier_[a] > 0 ? 0 : to_step);
    }
    const VectorXd energy = q_squared * s.scale_ * s.scale_ - s.level_;
    const VectorXd none = VectorXd::Zero(n_);
    simd::DiagonalPart job{};
    job.rows = rows_;
    job.n = n_;
    job.rho = s.at_origin_ ? 0 : s.scale_ / s.centre_;
    job.energy = energy.data();
    job.barrier = (s.at_origin_ ? none : s.barrier_).data();
    job.coulomb = (s.at_origin_ ? none : s.coulomb_).data();
    job.once = terms_.col(most_).data();
    job.twice = terms_.col(most_ + 1).data();
    // Small terms prove nothing until each power of V has acted on each solution.
    const Index fewest = degree_ + 3 + (s.at_origin_ ? s.pace_.highest_l : 0);
    const double small = kLastTerms * s.pace_.tolerance * std::min(to_step, 1.0);
    const auto size = [&](Index k) { return std::max(own_sizes_[k], other_sizes_[k]); };
    for (Index k = 0; k + 2 < most_; ++k) {
      job.factor = s.at_origin_ ? 1 : 1 / static_cast<double>((k + 1) * (k + 2));
      job.term = terms_.col(k).data();
      job.next = terms_.col(k + 2).data();
      simd::kernels().diagonal_part(job);
      set_own_apart(k);
      add_potential(k, job.factor);
      if (s.at_origin_) {
        finish_at_origin(k);
      }
      if (k >= fewest && size(k - 1) + size(k) <= small) {
        return k + 3;
      }
      checkpoint();
    }
    throw NumericalError(message("the radial series does not converge at r = ", s.centre_,
                                 "; check V there for a singularity"));
  }

  void set_own_apart(Index k) {
    for (Index i = 0; i < rows_; ++i) {
      own_(i, k) = i < count_ ? std::exchange(term(k)(i, channel(i)), 0) : 0;
    }
    own_sizes_.push_back(simd::kernels().largest(own_.col(k).data(), rows_));
    other_sizes_.push_back(simd::kernels().largest(terms_.col(k).data(), rows_ * n_));
  }

  /// The lowest and the highest j for which V_j u_(k-j) matters, if the terms have these sizes.
  [[nodiscard]] std::pair<Index, Index> powers_felt(Index k,
                                                    const std::vector<double>& sizes) const {
    const auto is_small = [&](Index j) {
      return sector_.norms_[degree_ - j] * sizes[k - j] <= sector_.negligible_;
    };
    Index low = 0;
    Index high = std::min(k, degree_);
    while (low <= high && is_small(low)) {
      ++low;
    }
    while (low <= high && is_small(high)) {
      --high;
    }
    return {low, high};
  }

  /// Adds sum_j V_j u_(k-j) to term k + 2.
  void add_potential(Index k, double factor) {
    double* next = terms_.col(k + 2).data();
    if (const auto [low, high] = powers_felt(k, own_sizes_); low <= high) {
      simd::kernels().own_part({rows_, n_, high - low + 1, factor,
                                rows_of_v_.col((degree_ - high) * n_).data(),
                                own_.col(k - high).data(), next});
    }
    if (const auto [low, high] = powers_felt(k, other_sizes_); low <= high) {
      simd::kernels().multiply_add(
          {rows_, n_, (high - low + 1) * n_, factor, terms_.col(k - high).data(), rows_,
           sector_.falling_.col(degree_ - high).data(), n_, 1, next, rows_});
    }
  }

  /// There the barrier acts on the new term itself, and each solution starts as r^(l+1).
  void finish_at_origin(Index k) {
    const auto order = static_cast<double>((k + 1) * (k + 2));
    for (Index a = 0; a < n_; ++a) {
      const double barrier = sector_.barrier_[a];
      auto next = term(k + 2).col(a);
      next += sector_.coulomb_[a] * term(k + 1).col(a);
      next *= order == barrier ? 0 : 1 / (order - barrier);
      if (order == barrier) {
        seed(k + 2, n_ + a, 1);
      }
    }
  }

  const Sector& sector_;
  Index n_, first_, count_, rows_, degree_, most_;
  std::unique_ptr<simd::Lanes[]> storage_;  // Not a vector, which would zero far more than is used.
  View terms_;      // Each is a column. Two more hold the sums of simd::DiagonalPart.
  View rows_of_v_;  // For each solution, the row of its own channel in each power.
  View own_;
  std::vector<double> own_sizes_, other_sizes_;
};

void Sector::solve(const VectorXd& q_squared, Index first, Index count, MatrixView halves,
                   const std::function<void()>& checkpoint) const {
  const MatrixXd ends = Series(*this, first, count).ends(q_squared, checkpoint);
  const auto back = ends.rightCols(2 * n_);
  halves.middleCols(2 * n_ + first, count) = ends.topLeftCorner(count, 2 * n_).transpose();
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

}  // namespace marchenko::detail
