#pragma once

#include <vector>

#include "separable/term_basis.hpp"

namespace marchenko::separable {

/// An interval with the number of Gauss nodes that resolve the kernel on it.
struct Panel {
  double inner, outer;
  int order;
  bool interpolates;  ///< If not, the nodes are only enough to integrate over it.
};

/// The radius beyond which a term is lost in rounding, whatever its other argument from r_min up.
double reach(const std::vector<int>& l, const KernelTerm& term, double r_min);

/// How fast the terms of a kernel vary, and how much each matters, from r_min outward.
class Spectrum {
 public:
  Spectrum(const std::vector<int>& l, const TermList& terms, double r_min);

  /// A wavenumber k such that, from x outward, quadrature converges as it does for exp(ikx).
  [[nodiscard]] double wavenumber(double x) const;

  /// Panels from `cutoff` in to r_min, outermost first. They interpolate up to `r_max`.
  /// @throws std::invalid_argument if they need more than `max_nodes` nodes.
  [[nodiscard]] std::vector<Panel> panels(double r_max, double cutoff, Index max_nodes) const;

 private:
  /// The factor exp(iqx) of one term in one channel.
  struct Mode {
    double frequency, decay;  // |Re q| and Im q
    double log_size;          // of the term at x = r_min
  };

  [[nodiscard]] std::vector<Mode> modes_at(double x) const;
  [[nodiscard]] double order(const std::vector<Mode>& modes, const Panel& panel) const;
  [[nodiscard]] Panel widest_panel(double inner, double cutoff, bool interpolates) const;

  int max_l_;
  double r_min_;
  std::vector<Mode> modes_;
};

}  // namespace marchenko::separable
