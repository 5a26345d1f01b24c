#include "direct/sensitivity.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "direct/scattering.hpp"
#include "products.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;
using Eigen::MatrixXd;
using Pairs = std::vector<std::array<Index, 2>>;

Pairs upper_triangle(Index n) {
  Pairs pairs;
  for (Index a = 0; a < n; ++a) {
    for (Index b = a; b < n; ++b) {
      pairs.push_back({a, b});
    }
  }
  return pairs;
}

/// (U^T E U)_cd at each node, where E has ones at ab and ba. Rows are (cd, lane).
void wave_products(const std::vector<Lanes>& waves, Index n, const Pairs& pairs,
                   std::array<Index, 2> element, MatrixXd& products) {
  const auto [a, b] = element;
  const double weight = a == b ? 0.5 : 1.0;
  double* entry = products.data();
  for (Index node = 0; node < products.cols(); ++node) {
    const Lanes* first = &waves[(node * n + a) * n];
    const Lanes* second = &waves[(node * n + b) * n];
    for (const auto& [c, d] : pairs) {
      Lanes product{};
      for (int lane = 0; lane < kLanes; ++lane) {
        product.value[lane] = weight * (first[c].value[lane] * second[d].value[lane] +
                                        second[c].value[lane] * first[d].value[lane]);
      }
      entry = std::copy(std::begin(product.value), std::end(product.value), entry);
    }
  }
}

/// The map from those products to dS = -2i C^T (U^T E U) C, as (cd) x (wanted ij, part).
MatrixXd to_s_matrix(const Eigen::Ref<const Eigen::MatrixXcd>& amplitudes, const Pairs& pairs,
                     std::vector<bool>::const_iterator wanted) {
  const auto count = static_cast<Index>(pairs.size());
  MatrixXd map(count, 2 * std::count(wanted, wanted + count, true));
  Index column = 0;
  for (const auto& [i, j] : pairs) {
    if (!*wanted++) {
      continue;
    }
    for (Index from = 0; from < count; ++from) {
      const auto [c, d] = pairs[from];
      const Complex sum = amplitudes(c, i) * amplitudes(d, j) + amplitudes(d, i) * amplitudes(c, j);
      const Complex factor = Complex(0, c == d ? -1 : -2) * sum;
      map(from, column) = factor.real();
      map(from, column + 1) = factor.imag();
    }
    column += 2;
  }
  return map;
}

/// Successive nodes at which the same functions are not zero, as those of one panel.
struct Patch {
  Index first_node, nodes, first_function, functions;
};

std::vector<Patch> patches_of(const MatrixXd& basis) {
  std::vector<Patch> patches;
  for (Index node = 0; node < basis.cols(); ++node) {
    Index first = 0;
    Index end = basis.rows();
    while (first < end && basis(first, node) == 0) {
      ++first;
    }
    while (first < end && basis(end - 1, node) == 0) {
      --end;
    }
    if (patches.empty() || patches.back().first_function != first ||
        patches.back().functions != end - first) {
      patches.push_back({node, 0, first, end - first});
    }
    ++patches.back().nodes;
  }
  return patches;
}

}  // namespace

void write_sensitivity(const Potential& potential, const Channels& channels,
                       const Eigen::VectorXd& q, const Eigen::VectorXd& nodes,
                       const MatrixXd& basis, const std::vector<bool>& wanted,
                       const DirectOptions& options, double* jacobian) {
  check_radii(nodes);
  require(basis.cols() == nodes.size() && std::is_sorted(nodes.begin(), nodes.end()),
          "the basis needs values at each of the rising nodes");
  const Index n = channels.size();
  const Pairs pairs = upper_triangle(n);
  const auto count = static_cast<Index>(pairs.size());
  const Index functions = basis.rows();
  const Index parameters = count * functions;
  const std::vector<Patch> patches = patches_of(basis);
  std::vector<Index> wanted_before(wanted.size());
  std::exclusive_scan(wanted.begin(), wanted.end(), wanted_before.begin(), Index{0},
                      [](Index sum, Index flag) { return sum + flag; });
  const auto multiply_add = simd::kernels().multiply_add;

  const auto consume = [&](const Batch& batch) {
    MatrixXd integrals = MatrixXd::Zero(parameters, count * kLanes);  // Columns are (cd, lane).
    MatrixXd products(count * kLanes, nodes.size());
    for (Index element = 0; element < count; ++element) {
      wave_products(*batch.real_waves, n, pairs, pairs[element], products);
      for (const auto& [node, depth, function, rows] : patches) {
        add_outer_product(integrals.middleRows(element * functions + function, rows), 1,
                          basis.block(function, node, rows, depth),
                          products.middleCols(node, depth));
      }
    }
    Index lane = 0;
    for (const Index k : batch.indices) {
      const MatrixXd map =
          to_s_matrix(batch.amplitudes.middleCols(lane * n, n), pairs, wanted.begin() + k * count);
      double* rows = jacobian + 2 * wanted_before[k * count] * parameters;
      std::fill_n(rows, map.cols() * parameters, 0.0);
      multiply_add({parameters, map.cols(), count, 1.0, &integrals(0, lane++), kLanes * parameters,
                    map.data(), 1, count, rows, parameters});
    }
  };
  double flops = 0;
  for (const Patch& patch : patches) {
    flops += 2 * static_cast<double>(count * count * patch.nodes * patch.functions);
  }
  solve_batches(potential, channels, q, {nodes.begin(), nodes.end()}, flops, options, consume);
}

}  // namespace marchenko::detail
