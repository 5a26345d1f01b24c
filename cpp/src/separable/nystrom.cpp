#include "separable/nystrom.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "parallel.hpp"
#include "separable/checks.hpp"
#include "separable/legendre.hpp"

namespace marchenko::separable {
namespace {

/// Calls task(first, count) on strips of `height` that cover [0, total). The last strips of a
/// triangle are the longest, so they start first.
template <typename Task>
void for_each_strip(Index total, Index height, double flops, const Execution& execution,
                    const Task& task) {
  const Index strips = (total + height - 1) / height;
  detail::parallel_for(strips, flops, execution, [&](Index index, const auto& /*checkpoint*/) {
    const Index first = (strips - 1 - index) * height;
    task(first, std::min(height, total - first));
  });
}

}  // namespace

NystromMatrix::NystromMatrix(std::vector<Panel> panels, Index channels, const Execution& execution)
    : panels_(std::move(panels)), channels_(channels), execution_(execution) {
  Index count = 0;
  for (const Panel& panel : panels_) {
    count += panel.order;
  }
  nodes_.resize(count);
  root_weights_.resize(count);
  Index first = 0;
  for (const Panel& panel : panels_) {
    const GaussRule& rule = gauss_rule(panel.order);
    const double half = (panel.outer - panel.inner) / 2;
    nodes_.segment(first, panel.order) = panel.inner + half * (1 + rule.nodes);
    root_weights_.segment(first, panel.order) = std::sqrt(half) * rule.root_weights;
    first += panel.order;
  }
  matrix_.setZero(count * channels, count * channels);
}

void NystromMatrix::add(const TermBasis& basis, double reach) {
  add_from((nodes_ > reach).count(), basis,
           [&](Index a, Index b, const ConstMatrixView& phi, const MatrixView& product) {
             basis.weigh(a, b, phi, product);
           });
}

void NystromMatrix::add(const TermBasis& basis, const Matrix& coefficients) {
  const Index size = basis.size();
  add_from(0, basis, [&](Index a, Index b, const ConstMatrixView& phi, MatrixView product) {
    product.setZero();
    add_product(product, 1, coefficients.block(a * size, b * size, size, size), phi);
  });
}

void NystromMatrix::add_from(Index first_node, const TermBasis& basis, const Weigh& weigh) {
  const Index n = channels_;
  const Index count = nodes_.size() - first_node;
  const Index size = basis.size();
  const Index height = kStripRows / std::gcd(kStripRows, n);  // Nodes that fill whole strips.

  phi_.resize(size, n * nodes_.size());
  const auto phi = [&](Index channel) { return phi_.middleCols(channel * count, count); };
  constexpr Index kFlopsPerValue = 100;
  for_each_strip(count, height, static_cast<double>(kFlopsPerValue * size * n * count), execution_,
                 [&](Index first, Index nodes) {
                   for (Index a = 0; a < n; ++a) {
                     for (Index i = first; i < first + nodes; ++i) {
                       basis.values(a, nodes_[first_node + i], phi(a).col(i));
                       phi(a).col(i) *= root_weights_[first_node + i];
                     }
                   }
                 });

  const auto flops = static_cast<double>(n * count * n * count * size);
  for_each_strip(count, height, flops, execution_, [&](Index first, Index nodes) {
    using Strided = Eigen::Map<Matrix, 0, Eigen::OuterStride<>>;
    Matrix weighted(size, n * nodes);
    Matrix strip(n * nodes, size);
    for (Index b = 0; b < n; ++b) {
      for (Index a = 0; a < n; ++a) {
        weigh(b, a, phi(a).middleCols(first, nodes),
              Strided(&weighted(0, a), size, nodes, Eigen::OuterStride<>(n * size)));
      }
      strip = weighted.transpose();
      add_product(Strided(&matrix_(n * (first_node + first), n * first_node + b), n * nodes,
                          first + nodes, Eigen::OuterStride<>(n * matrix_.rows())),
                  1, strip, phi(b).leftCols(first + nodes));
    }
  });
}

NystromMatrix::Factorisation NystromMatrix::factorise() {
  Factorisation result;
  Index first = 0;
  for (const Panel& panel : panels_) {
    detail::poll(execution_);
    const Index width = channels_ * panel.order;
    const auto diagonal = matrix_.block(first, first, width, width);
    require_no_overflow(diagonal.diagonal().allFinite(), panel.inner);
    result.resolvents.emplace_back();
    if (panel.interpolates) {
      result.resolvents.back() = diagonal.selfadjointView<Eigen::Lower>();
    }
    if (!eliminate(matrix_.block(first, first, matrix_.rows() - first, width))) {
      result.positive = false;
      break;
    }
    subtract_eliminated(first, width);
    first += width;
  }
  return result;
}

void NystromMatrix::subtract_eliminated(Index first, Index width) {
  const Index rest = matrix_.rows() - first - width;
  const auto factor = matrix_.middleCols(first, width).bottomRows(rest);
  const Matrix transposed = factor.transpose();  // So that the product reads it in sequence.
  auto trailing = matrix_.bottomRightCorner(rest, rest);
  for_each_strip(rest, kStripRows, static_cast<double>(rest * rest * width), execution_,
                 [&](Index row, Index rows) {
                   add_product(trailing.block(row, 0, rows, row + rows), -1,
                               factor.middleRows(row, rows), transposed.leftCols(row + rows));
                 });
}

}  // namespace marchenko::separable
