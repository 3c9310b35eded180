// The square root of a full 6x6 stiffness.
//
// Cholesky's method writes C = Σ u ⊗ u. Turning any two of the u in their plane keeps that sum, and
// Jacobi's rotations turn them until all are orthogonal. Then C^(1/2) = Σ u ⊗ u / |u|.
#pragma once

#include <limits>
#include <optional>

#include "Kelvin.hxx"
#include "Spectrum.hxx"

namespace orthogonal_splits {

using Factors = std::array<Kelvin<6>, 6>;

// Empty unless the matrix is positive definite by more than rounding.
inline std::optional<Factors> choleskyFactors(const Matrix<6>& matrix) {
  Factors factors;
  for (std::size_t k = 0; k < 6; ++k) {
    Kelvin<6> rest = Kelvin<6>::load(matrix[k].data());
    for (std::size_t j = 0; j < k; ++j) rest = rest + -factors[j][k] * factors[j];
    if (!(rest[k] > 16 * std::numeric_limits<double>::epsilon() * matrix[k][k])) return {};
    factors[k] = (1 / std::sqrt(rest[k])) * rest;
  }
  return factors;
}

// Returns whether they were far enough from orthogonal to need it.
inline bool makeOrthogonal(Kelvin<6>& a, Kelvin<6>& b) {
  constexpr double tolerance = 4 * std::numeric_limits<double>::epsilon();
  const double aa = dot(a, a), bb = dot(b, b), ab = dot(a, b);
  if (ab * ab <= tolerance * tolerance * aa * bb) return false;
  const auto [c, s] = smallerRotation((aa - bb) / 2, ab);
  const Kelvin<6> turned = c * a + s * b;
  b = c * b + -s * a;
  a = turned;
  return true;
}

// Of a matrix with entries of order one. Empty unless it is positive definite.
inline std::optional<Matrix<6>> squareRoot(const Matrix<6>& matrix) {
  auto factors = choleskyFactors(matrix);
  if (!factors) return {};
  Factors& u = *factors;
  constexpr int maxSweeps = 30;  // convergence is quadratic: five or so are used
  bool turned = true;
  for (int sweep = 0; turned && sweep < maxSweeps; ++sweep) {
    turned = false;
    // As in a tournament, so that the three rotations of a round do not wait for each other.
    for (std::size_t round = 0; round < 5; ++round) {
      turned |= makeOrthogonal(u[round], u[5]);
      turned |= makeOrthogonal(u[(round + 1) % 5], u[(round + 4) % 5]);
      turned |= makeOrthogonal(u[(round + 2) % 5], u[(round + 3) % 5]);
    }
  }
  Factors rows{};
  for (const Kelvin<6>& factor : u) {
    const Kelvin<6> half = (1 / std::sqrt(std::sqrt(dot(factor, factor)))) * factor;
    for (std::size_t i = 0; i < 6; ++i) rows[i] = rows[i] + half[i] * half;
  }
  Matrix<6> root;
  for (std::size_t i = 0; i < 6; ++i) rows[i].store(root[i].data());
  return root;
}

}  // namespace orthogonal_splits
