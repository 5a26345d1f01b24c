#include "direct/sensitivity.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "direct/scattering.hpp"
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

/// The map from those products to dS = -2i C^T (U^T E U) C, as (cd) x (ij, part).
MatrixXd to_s_matrix(const Eigen::Ref<const Eigen::MatrixXcd>& amplitudes, const Pairs& pairs) {
  const auto count = static_cast<Index>(pairs.size());
  MatrixXd map(count, 2 * count);
  for (Index from = 0; from < count; ++from) {
    const auto [c, d] = pairs[from];
    for (Index to = 0; to < count; ++to) {
      const auto [i, j] = pairs[to];
      const Complex sum = amplitudes(c, i) * amplitudes(d, j) + amplitudes(d, i) * amplitudes(c, j);
      const Complex factor = Complex(0, c == d ? -1 : -2) * sum;
      map(from, 2 * to) = factor.real();
      map(from, 2 * to + 1) = factor.imag();
    }
  }
  return map;
}

}  // namespace

void write_sensitivity(const Potential& potential, const Channels& channels,
                       const Eigen::VectorXd& q, const Eigen::VectorXd& nodes,
                       const MatrixXd& basis, const DirectOptions& options, Complex* s,
                       double* jacobian) {
  check_radii(nodes);
  require(basis.rows() == nodes.size() && std::is_sorted(nodes.begin(), nodes.end()),
          "the basis needs one row for each of the rising nodes");
  const Index n = channels.size();
  const Pairs pairs = upper_triangle(n);
  const auto count = static_cast<Index>(pairs.size());
  const Index functions = basis.cols();
  const Index parameters = count * functions;
  const MatrixXd by_node = basis.transpose();
  const auto multiply_add = simd::kernels().multiply_add;

  const auto consume = [&](const Batch& batch) {
    std::vector<MatrixXd> maps;
    for (const Index k : batch.indices) {
      const auto first = static_cast<Index>(maps.size()) * n;
      maps.push_back(to_s_matrix(batch.amplitudes.middleCols(first, n), pairs));
      for (Index pair = 0; pair < count; ++pair) {
        s[k * count + pair] = batch.s(pairs[pair][0], first + pairs[pair][1]);
      }
      std::fill_n(jacobian + k * 2 * count * parameters, 2 * count * parameters, 0.0);
    }
    MatrixXd products(count * kLanes, nodes.size());
    MatrixXd integrals(functions, count * kLanes);
    for (Index element = 0; element < count; ++element) {
      wave_products(*batch.real_waves, n, pairs, pairs[element], products);
      integrals.setZero();
      multiply_add({functions, products.rows(), nodes.size(), 1.0, by_node.data(), functions,
                    products.data(), products.rows(), 1, integrals.data(), functions});
      for (std::size_t lane = 0; lane < maps.size(); ++lane) {
        double* rows = jacobian + batch.indices[lane] * 2 * count * parameters;
        multiply_add({functions, 2 * count, count, 1.0, &integrals(0, static_cast<Index>(lane)),
                      kLanes * functions, maps[lane].data(), 1, count, rows + element * functions,
                      parameters});
      }
    }
  };
  solve_batches(potential, channels, q, {nodes.begin(), nodes.end()},
                2 * static_cast<double>(count * parameters * nodes.size()), options, consume);
}

}  // namespace marchenko::detail
