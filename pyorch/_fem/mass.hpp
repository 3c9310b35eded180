// Sums over the mass matrices of a scalar field. Threads own nodes, as in solid.hpp.
#pragma once

#include "../_linalg/parallel.hpp"

namespace pyorch {

struct MassCells {
  Size count;
  const Index* nodes;   // (count, k)
  const Index* slots;   // (count, k, k)
  const double* means;  // (count or 1, k, k): the cell mean of N_a N_b
  Size means_stride;
};

template <int K>
struct Mass {
  // The cell means of the square of a nodal field.
  PYORCH_VECTORISED static void mean_squares(const MassCells& cells, Range range,
                                             const double* field, double* __restrict out) {
    for (Size cell = range.begin; cell < range.end; ++cell) {
      const double* mean = cells.means + cell * cells.means_stride;
      double v[K], sum = 0;
      for (int a = 0; a < K; ++a) v[a] = field[cells.nodes[cell * K + a]];
      for (int a = 0; a < K; ++a) {
        double row = 0;
        for (int b = 0; b < K; ++b) row += mean[a * K + b] * v[b];
        sum += row * v[a];
      }
      out[cell] = sum;
    }
  }

  // Adds each cell's means, times its weight, to a matrix and to the sums of its rows.
  PYORCH_VECTORISED static void add(const MassCells& cells, Range owned, const double* weights,
                                    double* __restrict matrix, double* __restrict row_sums) {
    for (Size cell = 0; cell < cells.count; ++cell) {
      const double* mean = cells.means + cell * cells.means_stride;
      for (int a = 0; a < K; ++a) {
        const Index node = cells.nodes[cell * K + a];
        if (!owned.holds(node)) continue;
        double sum = 0;
        for (int b = 0; b < K; ++b) {
          const double value = weights[cell] * mean[a * K + b];
          matrix[cells.slots[(cell * K + a) * K + b]] += value;
          sum += value;
        }
        row_sums[node] += sum;
      }
    }
  }
};

}  // namespace pyorch
