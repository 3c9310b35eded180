// Matrices on the graph of the nodes, stored by rows.
#pragma once

#include <algorithm>
#include <cmath>

#include "parallel.hpp"

namespace pyorch {

struct Rows {
  Size count;
  const Index* starts;   // (count + 1)
  const Index* columns;  // (entries)
  const double* values;  // (entries, B, B)
};

// y = A x in the rows of `range`, or in the rows that `chosen` lists there.
template <int B>
PYORCH_VECTORISED void multiply(const Rows& a, Range range, const Index* chosen, const double* x,
                                double* y) {
  for (Size position = range.begin; position < range.end; ++position) {
    const Size row = chosen ? chosen[position] : position;
    double sums[B * B] = {};
    for (Size entry = a.starts[row]; entry < a.starts[row + 1]; ++entry) {
      const double* column = x + Size{a.columns[entry]} * B;
      for (int i = 0; i < B * B; ++i) sums[i] += a.values[entry * B * B + i] * column[i % B];
    }
    for (int i = 0; i < B; ++i) {
      double sum = 0;
      for (int j = 0; j < B; ++j) sum += sums[i * B + j];
      y[position * B + i] = sum;
    }
  }
}

// The minimum of ½ x·Ax − b·x between bounds. All arrays are (count).
struct BoundedProblem {
  Rows matrix;
  const Index* diagonal;  // the entry of each row's diagonal
  const double* lower;
  const double* upper;
  const double* scale;  // what a row's gradient is measured against: its zero-order term
};

// The scaled gradient in one row, or zero where a bound holds against it.
inline double violation(const BoundedProblem& p, Size row, double x, double gradient) {
  const double room = gradient > 0 ? x - p.lower[row] : p.upper[row] - x;
  return std::min(std::abs(gradient), room * p.matrix.values[p.diagonal[row]]) / p.scale[row];
}

inline double largest_violation(const BoundedProblem& p, const double* x, const double* gradient) {
  double largest = 0;
  for (Size row = 0; row < p.matrix.count; ++row) {
    if (std::isnan(gradient[row])) return gradient[row];
    largest = std::max(largest, violation(p, row, x[row], gradient[row]));
  }
  return largest;
}

// Projected over-relaxation, until no row violates optimality by more than `tolerance`. It keeps
// `gradient` equal to Ax − b, and so spends nothing on rows that are already satisfied. A row's
// factor is Young's optimum for a Jacobi radius of 1 − scale / diagonal.
inline bool relax(const BoundedProblem& p, double tolerance, Size max_sweeps, double* x,
                  double* gradient) {
  const Rows& a = p.matrix;
  for (Size sweep = 0; sweep < max_sweeps; ++sweep) {
    bool moved = false;
    for (Size row = 0; row < a.count; ++row) {
      if (std::abs(gradient[row]) <= tolerance * p.scale[row]) continue;
      if (violation(p, row, x[row], gradient[row]) <= tolerance) continue;
      const double inverse = 1 / a.values[p.diagonal[row]];
      const double gap = std::min(1.0, p.scale[row] * inverse);
      const double factor = 2 / (1 + std::sqrt(gap * (2 - gap)));
      const double next =
          std::clamp(x[row] - factor * inverse * gradient[row], p.lower[row], p.upper[row]);
      const double change = next - x[row];
      if (change == 0) continue;
      x[row] = next;
      for (Size entry = a.starts[row]; entry < a.starts[row + 1]; ++entry)
        gradient[a.columns[entry]] += change * a.values[entry];
      moved = true;
    }
    if (!moved) return true;
  }
  return false;
}

}  // namespace pyorch
