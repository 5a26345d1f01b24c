#include "separable/term_basis.hpp"

#include <algorithm>
#include <complex>
#include <limits>
#include <utility>

#include "riccati.hpp"
#include "separable/checks.hpp"
#include "separable/overlap.hpp"
#include "simd/kernels.hpp"

namespace marchenko::separable {
namespace {

using Complex = std::complex<double>;
using Column = Eigen::Ref<const Eigen::ArrayXd>;

/// Adds to (u, v) the real form of the weight w: Re(f w f') = Re f u + Im f v for f' = re + i im.
void add_weighted(const Column& w_real, const Column& w_imag, const double* re, const double* im,
                  double* u, double* v) {
  for (Index t = 0; t < w_real.size(); ++t) {
    const double real = w_real[t] * re[t] - w_imag[t] * im[t];
    const double imag = w_real[t] * im[t] + w_imag[t] * re[t];
    u[t] += real;
    v[t] -= imag;
  }
}

/// Cholesky with pivots, stopped where what remains is rounding error relative to `scale`.
Matrix low_rank_root(const Matrix& gram, const Eigen::ArrayXd& scale) {
  constexpr double kRounding = 2e-15;
  Matrix root(gram.rows(), gram.cols());
  Eigen::ArrayXd remaining = gram.diagonal();
  Index rank = 0;
  for (Index pivot = 0; rank < gram.cols(); ++rank) {
    if (!((scale > 0).select(remaining / scale, 0.0).maxCoeff(&pivot) > kRounding)) {
      break;
    }
    root.col(rank) = gram.col(pivot) - root.leftCols(rank) * root.row(pivot).head(rank).transpose();
    root.col(rank) /= std::sqrt(remaining[pivot]);
    remaining -= root.col(rank).array().square();
    remaining[pivot] = 0;
  }
  return root.leftCols(rank);
}

}  // namespace

bool has_slope(const KernelTerm& term) { return (term.slope_weights.array() != 0.0).any(); }

TermBasis::TermBasis(std::vector<int> l, TermList terms)
    : l_(std::move(l)),
      count_(static_cast<Index>(terms.size())),
      slopes_(std::stable_partition(terms.begin(), terms.end(),
                                    [](const KernelTerm* term) { return has_slope(*term); }) -
              terms.begin()) {
  const Index n = channels();
  Eigen::ArrayXXcd momenta(count_, n);
  Eigen::ArrayXXcd weights(count_, n * n);
  Eigen::ArrayXXcd slopes(slopes_, n * n);
  for (Index t = 0; t < count_; ++t) {
    const KernelTerm& term = *terms[t];
    momenta.row(t) = term.momenta.transpose();
    weights.row(t) = (0.5 * (term.weights + term.weights.transpose())).reshaped().transpose();
    if (t < slopes_) {
      slopes.row(t) = term.slope_weights.reshaped().transpose();
    }
  }
  q_real_ = momenta.real();
  q_imag_ = momenta.imag();
  const Eigen::ArrayXXd norm = momenta.abs2().max(std::numeric_limits<double>::min());
  inverse_real_ = q_real_ / norm;
  inverse_imag_ = -q_imag_ / norm;
  weight_real_ = weights.real();
  weight_imag_ = weights.imag();
  slope_real_ = slopes.real();
  slope_imag_ = slopes.imag();
}

void TermBasis::values(Index channel, double x, Eigen::Ref<Eigen::VectorXd> phi) const {
  simd::kernels().exponentials({count_, q_real_.col(channel).data(), q_imag_.col(channel).data(), x,
                                phi.data(), phi.data() + count_});
  const int l = l_[channel];
  if (l == 0 && slopes_ == 0) {
    return;
  }
  // h_k = (2k - 1) h_(k-1) / z - h_(k-2) from h_0 and h_(-1) = i h_0, for all terms at once.
  auto real = phi.head(count_).array();
  auto imag = phi.segment(count_, count_).array();
  const auto u = inverse_real_.col(channel);
  const auto v = inverse_imag_.col(channel);
  Eigen::ArrayXd lower_real = -imag;
  Eigen::ArrayXd lower_imag = real;
  for (int k = 1; k <= l; ++k) {
    const double factor = (2 * k - 1) / x;
    lower_real = factor * (u * real - v * imag) - lower_real;
    lower_imag = factor * (u * imag + v * real) - lower_imag;
    real.swap(lower_real);
    imag.swap(lower_imag);
  }
  // g = x h_l' = x h_(l-1) - l h_l / q.
  phi.segment(2 * count_, slopes_) = (x * lower_real - l * (u * real - v * imag)).head(slopes_);
  phi.tail(slopes_) = (x * lower_imag - l * (u * imag + v * real)).head(slopes_);
}

Eigen::VectorXd TermBasis::derivatives(Index channel, double x) const {
  Eigen::VectorXd phi(size());
  const int l = l_[channel];
  for (Index t = 0; t < count_; ++t) {
    const Complex q(q_real_(t, channel), q_imag_(t, channel));
    const Complex z = q * x;
    const Complex wave = std::exp(Complex(0, 1) * z);
    const auto h = detail::scaled_hankel(l, z);
    const Complex f = q * h.derivative * wave;
    phi[t] = f.real();
    phi[count_ + t] = f.imag();
    if (t < slopes_) {
      // (z h')' = h' + z h'', and Riccati's equation gives h''.
      const Complex barrier = l > 0 ? l * (l + 1.0) / z : 0.0;
      const Complex g = (h.derivative + (barrier - z) * h.value) * wave;
      phi[2 * count_ + t] = g.real();
      phi[2 * count_ + slopes_ + t] = g.imag();
    }
  }
  return phi;
}

void TermBasis::weigh(Index a, Index b, const ConstMatrixView& phi, MatrixView product) const {
  const Index ab = a + channels() * b;
  const Index ba = b + channels() * a;
  product.setZero();
  for (Index k = 0; k < phi.cols(); ++k) {
    const double* f = phi.col(k).data();
    double* to_f = product.col(k).data();
    add_weighted(weight_real_.col(ab), weight_imag_.col(ab), f, f + count_, to_f, to_f + count_);
    if (slopes_ > 0) {
      const double* g = f + 2 * count_;
      double* to_g = to_f + 2 * count_;
      add_weighted(slope_real_.col(ab), slope_imag_.col(ab), f, f + count_, to_g, to_g + slopes_);
      add_weighted(slope_real_.col(ba), slope_imag_.col(ba), g, g + slopes_, to_f, to_f + count_);
    }
  }
}

Matrix TermBasis::gram_root(Index channel, double x) const {
  std::vector<Wave> waves;
  std::vector<Wave> conjugates;
  for (Index t = 0; t < count_; ++t) {
    const Complex q(q_real_(t, channel), q_imag_(t, channel));
    waves.push_back(make_wave(l_[channel], q, x));
    conjugates.push_back(make_wave(l_[channel], -std::conj(q), x));
  }
  Matrix gram(size(), size());
  Eigen::ArrayXd scale(size());
  // The rows of the real and imaginary parts of f (order 0) or g (order 1).
  const auto rows = [&](Index t, Index order) {
    return order == 0 ? std::pair(t, count_ + t)
                      : std::pair(2 * count_ + t, 2 * count_ + slopes_ + t);
  };
  for (Index t = 0; t < count_; ++t) {
    for (Index u = 0; u <= t; ++u) {
      const Eigen::Matrix2cd plain = overlaps(waves[t], waves[u], x);
      const Eigen::Matrix2cd mirrored = overlaps(waves[t], conjugates[u], x);
      for (Index i = 0; i <= (t < slopes_ ? 1 : 0); ++i) {
        for (Index j = 0; j <= (u < slopes_ ? 1 : 0); ++j) {
          // conj f(q) = (-1)^l f(-conj q), and g has the opposite sign.
          const Complex crossed = (l_[channel] + j) % 2 == 0 ? mirrored(i, j) : -mirrored(i, j);
          const Complex with_real = 0.5 * (crossed + plain(i, j));
          const Complex with_imag = Complex(0, 0.5) * (crossed - plain(i, j));
          const auto [re_t, im_t] = rows(t, i);
          const auto [re_u, im_u] = rows(u, j);
          gram(re_t, re_u) = gram(re_u, re_t) = with_real.real();
          gram(im_t, re_u) = gram(re_u, im_t) = with_real.imag();
          gram(re_t, im_u) = gram(im_u, re_t) = with_imag.real();
          gram(im_t, im_u) = gram(im_u, im_t) = with_imag.imag();
          if (re_t == re_u) {
            scale[re_t] = scale[im_t] = crossed.real();
          }
        }
      }
    }
  }
  require_no_overflow(gram.allFinite(), x);
  return low_rank_root(gram, scale);
}

}  // namespace marchenko::separable
