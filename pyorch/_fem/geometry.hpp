// The map from the reference cell to each cell of a mesh.
#pragma once

#include <cmath>

#include "../_linalg/parallel.hpp"

namespace pyorch {

struct MappedCells {
  Size q, k;             // quadrature points and nodes a cell
  const double* points;  // (nodes, dim)
  const Size* nodes;     // (cells, k)
  const double* slopes;  // (q, k, dim): of the shape functions, on the reference cell
};

// Fills in the shape functions' `gradients` (cells, q, k, dim), and |det J| (cells, q).
template <int Dim>
void map_cells(const MappedCells& cells, Range range, double* __restrict gradients,
               double* __restrict volumes) {
  for (Size point = range.begin * cells.q; point < range.end * cells.q; ++point) {
    const Size* nodes = cells.nodes + point / cells.q * cells.k;
    const double* slopes = cells.slopes + point % cells.q * cells.k * Dim;
    double jacobian[3][3] = {{}, {}, {0, 0, Dim == 2}}, cofactors[Dim][Dim], determinant = 0;
    for (Size a = 1; a < cells.k; ++a)
      for (int i = 0; i < Dim; ++i) {
        // From the cell's first node, so that map coordinates cost no digits.
        const double x = cells.points[nodes[a] * Dim + i] - cells.points[nodes[0] * Dim + i];
        for (int j = 0; j < Dim; ++j) jacobian[i][j] += x * slopes[a * Dim + j];
      }
    for (int i = 0; i < Dim; ++i)
      for (int j = 0; j < Dim; ++j) {
        const double *one = jacobian[(i + 1) % 3], *other = jacobian[(i + 2) % 3];
        cofactors[i][j] =
            one[(j + 1) % 3] * other[(j + 2) % 3] - one[(j + 2) % 3] * other[(j + 1) % 3];
      }
    for (int i = 0; i < Dim; ++i) determinant += cofactors[i][0] * jacobian[i][0];
    volumes[point] = std::abs(determinant);
    for (auto& row : cofactors)
      for (double& cofactor : row) cofactor /= determinant;
    for (Size a = 0; a < cells.k; ++a)
      for (int i = 0; i < Dim; ++i) {
        double sum = 0;
        for (int j = 0; j < Dim; ++j) sum += slopes[a * Dim + j] * cofactors[i][j];
        gradients[(point * cells.k + a) * Dim + i] = sum;
      }
  }
}

}  // namespace pyorch
