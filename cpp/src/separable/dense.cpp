#include "separable/dense.hpp"

#include <cmath>

namespace marchenko::separable {

bool eliminate(MatrixView columns) {
  constexpr Index kNarrow = 4;  // Up to this width a product costs more than it saves.
  const Index rows = columns.rows();
  const Index width = columns.cols();
  if (width > kNarrow) {
    const Index left = (width / kNarrow + 1) / 2 * kNarrow;
    if (!eliminate(columns.leftCols(left))) {
      return false;
    }
    const auto done = columns.bottomLeftCorner(rows - left, left);
    auto rest = columns.bottomRightCorner(rows - left, width - left);
    add_outer_product(rest, -1, done, done.topRows(width - left));
    return eliminate(rest);
  }
  for (Index j = 0; j < width; ++j) {
    auto column = columns.col(j).tail(rows - j);
    for (Index k = 0; k < j; ++k) {
      column -= columns(j, k) * columns.col(k).tail(rows - j);
    }
    column[0] += 1;
    if (!(column[0] > 0)) {
      return false;
    }
    column *= 1 / std::sqrt(column[0]);
  }
  return true;
}

}  // namespace marchenko::separable
