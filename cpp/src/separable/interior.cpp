#include "separable/interior.hpp"

#include <cmath>

#include "separable/legendre.hpp"

namespace marchenko::separable {
namespace {

Matrix legendre_coefficients(const Panel& panel, const Matrix& at_nodes) {
  const Index order = panel.order;
  const Index n = at_nodes.rows() / order;
  const GaussRule& rule = gauss_rule(panel.order);
  Matrix values(order, order);
  legendre_values(rule.nodes, values);
  const Eigen::VectorXd norms = Eigen::VectorXd::LinSpaced(order, 0.5, panel.order - 0.5) /
                                std::sqrt((panel.outer - panel.inner) / 2);
  const Matrix transform =
      norms.asDiagonal() * values.transpose() * rule.root_weights.matrix().asDiagonal();

  Matrix coefficients = Matrix::Zero(at_nodes.rows(), at_nodes.cols());
  for (Index b = 0; b < n; ++b) {
    for (Index a = 0; a < n; ++a) {
      const Matrix pair = at_nodes(Eigen::seqN(a, order, n), Eigen::seqN(b, order, n));
      Matrix half = Matrix::Zero(order, order);
      add_product(half, 1, transform, pair);
      add_outer_product(coefficients.block(a * order, b * order, order, order), 1, half, transform);
    }
  }
  return coefficients;
}

}  // namespace

PanelResolvent::PanelResolvent(const Panel& panel, const Matrix& at_nodes, double wavenumber)
    : Resolvent(at_nodes.rows() / panel.order, panel.outer, legendre_coefficients(panel, at_nodes)),
      panel_(panel),
      wavenumber_(wavenumber) {}

void PanelResolvent::values(const Eigen::Ref<const Eigen::ArrayXd>& x, MatrixView phi) const {
  const Index order = panel_.order;
  legendre_values(2 * (x - panel_.inner) / (panel_.outer - panel_.inner) - 1, phi.leftCols(order));
  for (Index first = order; first < phi.cols(); first += order) {
    phi.middleCols(first, order) = phi.leftCols(order);
  }
}

void PanelResolvent::value_and_derivative(double x, MatrixView phi) const {
  const Index order = panel_.order;
  values(Eigen::ArrayXd::Constant(1, x), phi.topRows(1));
  for (Index first = 0; first < phi.cols(); first += order) {
    legendre_derivatives(phi.block(0, first, 1, order), phi.block(1, first, 1, order));
  }
  phi.row(1) *= 2 / (panel_.outer - panel_.inner);
}

}  // namespace marchenko::separable
