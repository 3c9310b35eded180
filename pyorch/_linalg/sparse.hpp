// Matrices on the graph of the nodes, stored by rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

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
      if (B > 2) __builtin_prefetch(a.values + entry * B * B + 256);
      for (int i = 0; i < B * B; ++i) sums[i] += a.values[entry * B * B + i] * column[i % B];
    }
    for (int i = 0; i < B; ++i) {
      double sum = 0;
      for (int j = 0; j < B; ++j) sum += sums[i * B + j];
      y[position * B + i] = sum;
    }
  }
}

// The inverse of a symmetric block among its `free` unknowns, by Gauss–Jordan elimination. It is
// zero for the others, and for those that have no stiffness of their own.
template <int B>
void invert(const double* block, const char* free, double* inverse) {
  double a[B][B];
  std::copy_n(block, B * B, &a[0][0]);
  for (int p = 0; p < B; ++p) {
    const double reciprocal = free[p] && a[p][p] > 1e-13 * block[p * B + p] ? 1 / a[p][p] : 0;
    for (int i = 0; i < B; ++i)
      for (int j = 0; j < B; ++j)
        if (i != p && j != p) a[i][j] -= a[i][p] * reciprocal * a[p][j];
    for (int i = 0; i < B; ++i) a[i][p] = a[p][i] *= reciprocal;
    a[p][p] = -reciprocal;
  }
  for (int i = 0; i < B * B; ++i) inverse[i] = -a[i / B][i % B];
}

// The entry of each pair of the k nodes of a cell, for rows whose columns are sorted.
inline void find_slots(const Rows& a, Range cells, Size k, const Size* nodes, Index* slots) {
  for (Size corner = cells.begin * k; corner < cells.end * k; ++corner) {
    const Index first = a.starts[nodes[corner]], last = a.starts[nodes[corner] + 1];
    for (Size other = 0; other < k; ++other) {
      const Index node = Index(nodes[corner / k * k + other]);
      Index slot = first;
      for (Index entry = first; entry < last; ++entry) slot += a.columns[entry] < node;
      slots[corner * k + other] = slot;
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

// The size of the gradient in one row, or zero where a bound holds against it.
inline double unheld(const BoundedProblem& p, Size row, double x, double gradient) {
  const double room = gradient > 0 ? x - p.lower[row] : p.upper[row] - x;
  return std::min(std::abs(gradient), room * p.matrix.values[p.diagonal[row]]);
}

inline double largest_violation(const BoundedProblem& p, const double* x, const double* gradient) {
  double largest = 0;
  for (Size row = 0; row < p.matrix.count; ++row) {
    if (std::isnan(gradient[row])) return gradient[row];
    largest = std::max(largest, unheld(p, row, x[row], gradient[row]) / p.scale[row]);
  }
  return largest;
}

// Projected over-relaxation, until no row violates optimality by more than `tolerance`. It keeps
// `gradient` equal to Ax − b, and so spends nothing on rows that are already satisfied. A row's
// factor is Young's optimum for a Jacobi radius of 1 − scale / diagonal.
// Returns how often it moved a row, which is under `allowed` only if it has converged.
inline Size relax(const BoundedProblem& p, double tolerance, Size allowed, double* x,
                  double* gradient) {
  const Rows& a = p.matrix;
  std::vector<double> steps(a.count);
  Size moves = 0;
  for (Size before = -1; before < moves && moves < allowed;) {
    before = moves;
    for (Size row = 0; row < a.count; ++row) {
      if (std::abs(gradient[row]) <= tolerance * p.scale[row]) continue;
      if (unheld(p, row, x[row], gradient[row]) <= tolerance * p.scale[row]) continue;
      if (steps[row] == 0) {
        const double inverse = 1 / a.values[p.diagonal[row]];
        const double gap = std::min(1.0, p.scale[row] * inverse);
        steps[row] = 2 / (1 + std::sqrt(gap * (2 - gap))) * inverse;
      }
      const double next =
          std::clamp(x[row] - steps[row] * gradient[row], p.lower[row], p.upper[row]);
      const double change = next - x[row];
      if (change == 0) continue;
      x[row] = next;
      for (Size entry = a.starts[row]; entry < a.starts[row + 1]; ++entry)
        gradient[a.columns[entry]] += change * a.values[entry];
      ++moves;
    }
  }
  return moves;
}

}  // namespace pyorch
