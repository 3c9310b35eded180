// Small-strain elements: from displacements to strains, and from stresses and tangents to nodal
// forces and the stiffness matrix. Tensors are Kelvin vectors in the material frame.
//
// A thread owns a range of nodes and adds only to their rows. So there are no races, and the sums
// do not depend on the number of threads.
#pragma once

#include <algorithm>
#include <cmath>

#include "../_linalg/parallel.hpp"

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

struct Tangents {
  const double* current;  // (count, q, s, s)
  double* assembled;      // the same, as the stiffness matrix holds them
  char* stale;            // (count)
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
                                        const double* displacement, double* __restrict strain) {
    for (Size cell = range.begin; cell < range.end; ++cell) {
      const double* axes = cells.axes + cell * cells.axes_stride;
      const double* u[K];
      for (int a = 0; a < K; ++a) u[a] = displacement + Size{cells.nodes[cell * K + a]} * Dim;
      for (Size point = cell * cells.points; point < (cell + 1) * cells.points; ++point) {
        const double* g = cells.gradients + point * K * Dim;
        double mixed[Dim][Dim] = {}, gradient[Dim][Dim] = {};
        for (int a = 0; a < K; ++a)
          for (int i = 0; i < Dim; ++i)
            for (int j = 0; j < Dim; ++j) mixed[i][j] += u[a][i] * g[a * Dim + j];
        for (int m = 0; m < Dim; ++m)
          for (int i = 0; i < Dim; ++i)
            for (int j = 0; j < Dim; ++j) gradient[i][j] += axes[m * Dim + i] * mixed[m][j];
        double* out = strain + point * S;
        out[2] = 0;
        for (int i = 0; i < Dim; ++i) out[i] = gradient[i][i];
        for (int s = 3; s < S; ++s) {
          const int m = shear_pairs[s - 3][0], n = shear_pairs[s - 3][1];
          out[s] = half_root2 * (gradient[m][n] + gradient[n][m]);
        }
        if (Dim == 2 && cells.hoop)
          for (int a = 0; a < K; ++a) out[2] += cells.hoop[point * K + a] * u[a][0];
      }
    }
  }

  // `sizes` (nodes) sums the sizes of the forces that meet at a node, where `force` cancels them.
  PYORCH_VECTORISED static void add_forces(const SolidCells& cells, Range owned,
                                           const double* stress, double* __restrict force,
                                           double* __restrict sizes) {
    for (Size cell = 0; cell < cells.count; ++cell) {
      const Index* nodes = cells.nodes + cell * K;
      if (!touches(nodes, owned)) continue;
      const double* axes = cells.axes + cell * cells.axes_stride;
      double local[K][Dim] = {};
      for (Size point = cell * cells.points; point < (cell + 1) * cells.points; ++point) {
        const double *g = cells.gradients + point * K * Dim, *sigma = stress + point * S;
        const double weight = cells.weights[point];
        double tensor[Dim][Dim], mixed[Dim][Dim] = {};
        for (int i = 0; i < Dim; ++i) tensor[i][i] = weight * sigma[i];
        for (int s = 3; s < S; ++s) {
          const int m = shear_pairs[s - 3][0], n = shear_pairs[s - 3][1];
          tensor[m][n] = tensor[n][m] = weight * half_root2 * sigma[s];
        }
        for (int i = 0; i < Dim; ++i)
          for (int m = 0; m < Dim; ++m)
            for (int j = 0; j < Dim; ++j) mixed[i][j] += axes[i * Dim + m] * tensor[m][j];
        for (int a = 0; a < K; ++a)
          for (int i = 0; i < Dim; ++i)
            for (int j = 0; j < Dim; ++j) local[a][i] += mixed[i][j] * g[a * Dim + j];
        if (Dim == 2 && cells.hoop)
          for (int a = 0; a < K; ++a) local[a][0] += weight * sigma[2] * cells.hoop[point * K + a];
      }
      for (int a = 0; a < K; ++a) {
        if (!owned.holds(nodes[a])) continue;
        double size = 0;
        for (int i = 0; i < Dim; ++i) {
          force[Size{nodes[a]} * Dim + i] += local[a][i];
          size += std::abs(local[a][i]);
        }
        sizes[nodes[a]] += size;
      }
    }
  }

  // Marks the cells whose tangent is off the assembled one by more than `slack` (count) times its
  // size, in the Frobenius norm.
  PYORCH_VECTORISED static void mark_stale(const SolidCells& cells, Range range,
                                           const Tangents& tangents, const double* slack) {
    const int size = cells.points * S * S;
    for (Size cell = range.begin; cell < range.end; ++cell) {
      const double *now = tangents.current + cell * size, *then = tangents.assembled + cell * size;
      double change = 0, norm = 0;
#pragma omp simd simdlen(4) reduction(+ : change, norm)
      for (int i = 0; i < size; ++i) {
        change += (now[i] - then[i]) * (now[i] - then[i]);
        norm += now[i] * now[i];
      }
      tangents.stale[cell] = !(change <= slack[cell] * slack[cell] * norm);
    }
  }

  PYORCH_VECTORISED static void add_stale(const SolidCells& cells, Range owned,
                                          const Tangents& tangents, double* blocks) {
    for (Size cell = 0; cell < cells.count; ++cell) {
      const Index* nodes = cells.nodes + cell * K;
      if (!tangents.stale[cell] || !touches(nodes, owned)) continue;
      double local[N][N] = {};
      for (Size point = cell * cells.points; point < (cell + 1) * cells.points; ++point) {
        double b[N][S], change[S * S];
        strain_operator(cells, cell, point, b);
        for (int i = 0; i < S * S; ++i)
          change[i] = tangents.current[point * S * S + i] - tangents.assembled[point * S * S + i];
        add_product(b, change, cells.weights[point], local);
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

  static void remember_stale(const SolidCells& cells, Range range, const Tangents& tangents) {
    const Size size = cells.points * S * S;
    for (Size cell = range.begin; cell < range.end; ++cell)
      if (tangents.stale[cell])
        std::copy_n(tangents.current + cell * size, size, tangents.assembled + cell * size);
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
