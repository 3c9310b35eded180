// Small-strain elements: from displacements to strains, and from stresses and tangents to nodal
// forces and the stiffness matrix. Tensors are Kelvin vectors in the material frame.
//
// A thread owns a range of nodes and adds only to their rows. So there are no races, and the sums
// do not depend on the number of threads.
#pragma once

#include <algorithm>

#include "parallel.hpp"

namespace pyorch {

struct SolidCells {
  Size count;
  int points;               // q, quadrature points a cell
  const Index* nodes;       // (count, k)
  const Index* slots;       // (count, k, k): where each pair of nodes lies in the matrix
  const double* gradients;  // (count, q, k, dim): of the shape functions, in the material frame
  const double* weights;    // (count, q)
  const double* hoop;       // (count, q, k): N / r, or null without axial symmetry
  const double* axes;       // (count or 1, dim, dim): the columns are the material axes
  Size axes_stride;
};

template <int Dim, int K>
struct Solid {
  static constexpr int S = Dim == 2 ? 4 : 6;
  static constexpr int N = Dim * K;
  static constexpr double half_root2 = 0.70710678118654752440;
  static constexpr int shear_pairs[3][2] = {{0, 1}, {0, 2}, {1, 2}};

  // B, whose row for node a and direction i is the strain of that unit displacement.
  static void strain_operator(const SolidCells& cells, Size cell, Size point, double (&b)[N][S]) {
    const double* axes = cells.axes + cell * cells.axes_stride;
    for (int a = 0; a < K; ++a) {
      const double* g = cells.gradients + (point * K + a) * Dim;
      for (int i = 0; i < Dim; ++i) {
        const double* direction = axes + i * Dim;
        double* row = b[a * Dim + i];
        for (int j = 0; j < Dim; ++j) row[j] = direction[j] * g[j];
        if (Dim == 2) row[2] = cells.hoop && i == 0 ? cells.hoop[point * K + a] : 0;
        for (int s = 3; s < S; ++s) {
          const int m = shear_pairs[s - 3][0], n = shear_pairs[s - 3][1];
          row[s] = half_root2 * (direction[m] * g[n] + direction[n] * g[m]);
        }
      }
    }
  }

  static bool touches(const Index* nodes, Range owned) {
    bool any = false;
    for (int a = 0; a < K; ++a) any |= owned.holds(nodes[a]);
    return any;
  }

  PYORCH_VECTORISED static void strains(const SolidCells& cells, Range range,
                                        const double* displacement, double* strain) {
    for (Size cell = range.begin; cell < range.end; ++cell) {
      const Index* nodes = cells.nodes + cell * K;
      for (Size point = cell * cells.points; point < (cell + 1) * cells.points; ++point) {
        double b[N][S], sum[S] = {};
        strain_operator(cells, cell, point, b);
        for (int r = 0; r < N; ++r) {
          const double u = displacement[Size{nodes[r / Dim]} * Dim + r % Dim];
          for (int s = 0; s < S; ++s) sum[s] += b[r][s] * u;
        }
        std::copy_n(sum, S, strain + point * S);
      }
    }
  }

  PYORCH_VECTORISED static void add_forces(const SolidCells& cells, Range owned,
                                           const double* stress, double* force) {
    for (Size cell = 0; cell < cells.count; ++cell) {
      const Index* nodes = cells.nodes + cell * K;
      if (!touches(nodes, owned)) continue;
      double local[N] = {};
      for (Size point = cell * cells.points; point < (cell + 1) * cells.points; ++point) {
        double b[N][S];
        strain_operator(cells, cell, point, b);
        for (int r = 0; r < N; ++r) {
          double sum = 0;
          for (int s = 0; s < S; ++s) sum += b[r][s] * stress[point * S + s];
          local[r] += cells.weights[point] * sum;
        }
      }
      for (int a = 0; a < K; ++a) {
        if (!owned.holds(nodes[a])) continue;
        for (int i = 0; i < Dim; ++i) force[Size{nodes[a]} * Dim + i] += local[a * Dim + i];
      }
    }
  }

  PYORCH_VECTORISED static void add_stiffness(const SolidCells& cells, Range owned,
                                              const double* tangent, double* blocks) {
    for (Size cell = 0; cell < cells.count; ++cell) {
      const Index* nodes = cells.nodes + cell * K;
      if (!touches(nodes, owned)) continue;
      double local[N][N] = {};
      for (Size point = cell * cells.points; point < (cell + 1) * cells.points; ++point) {
        double b[N][S];
        strain_operator(cells, cell, point, b);
        add_product(b, tangent + point * S * S, cells.weights[point], local);
      }
      for (int a = 0; a < K; ++a) {
        if (!owned.holds(nodes[a])) continue;
        for (int c = 0; c < K; ++c) {
          double* block = blocks + Size{cells.slots[(cell * K + a) * K + c]} * Dim * Dim;
          for (int i = 0; i < Dim; ++i)
            for (int j = 0; j < Dim; ++j) block[i * Dim + j] += local[a * Dim + i][c * Dim + j];
        }
      }
    }
  }

  // local += weight B C Bᵀ, with the long index innermost so that it vectorises.
  static void add_product(const double (&b)[N][S], const double* c, double weight,
                          double (&local)[N][N]) {
    double weighted[S][N], cb[S][N] = {};
    for (int r = 0; r < N; ++r)
      for (int s = 0; s < S; ++s) weighted[s][r] = weight * b[r][s];
    for (int s = 0; s < S; ++s)
      for (int t = 0; t < S; ++t)
        for (int r = 0; r < N; ++r) cb[s][r] += c[s * S + t] * weighted[t][r];
    for (int r = 0; r < N; ++r)
      for (int s = 0; s < S; ++s)
        for (int column = 0; column < N; ++column) local[r][column] += b[r][s] * cb[s][column];
  }
};

}  // namespace pyorch
