// Small fixed-size vectors and matrices.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace orthogonal_splits {

template <std::size_t N>
using Vector = std::array<double, N>;

template <std::size_t N>
using Matrix = std::array<Vector<N>, N>;

inline constexpr double sqrt2 = 1.4142135623730950488;
inline constexpr double inverseSqrt2 = sqrt2 / 2;

template <std::size_t N>
double dot(const Vector<N>& a, const Vector<N>& b) {
  double sum = a[0] * b[0];
  for (std::size_t i = 1; i < N; ++i) sum += a[i] * b[i];
  return sum;
}

template <std::size_t N>
Vector<N> scaled(double factor, const Vector<N>& a) {
  Vector<N> product;
  for (std::size_t i = 0; i < N; ++i) product[i] = factor * a[i];
  return product;
}

template <std::size_t N>
Matrix<N> scaled(double factor, Matrix<N> a) {
  for (Vector<N>& row : a) row = scaled(factor, row);
  return a;
}

template <std::size_t N>
Vector<N> times(const Matrix<N>& matrix, const Vector<N>& a) {
  Vector<N> product;
  for (std::size_t i = 0; i < N; ++i) product[i] = dot(matrix[i], a);
  return product;
}

// a + factor b
template <std::size_t N>
Vector<N> plusScaled(const Vector<N>& a, double factor, const Vector<N>& b) {
  Vector<N> sum;
  for (std::size_t i = 0; i < N; ++i) sum[i] = a[i] + factor * b[i];
  return sum;
}

template <std::size_t N>
double maxNorm(const Vector<N>& a) {
  double largest = 0;
  for (const double entry : a) largest = std::max(largest, std::abs(entry));
  return largest;
}

inline Vector<3> cross(const Vector<3>& a, const Vector<3>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

// By Gauss and Jordan, which needs no pivoting if the matrix is positive definite. Rows and
// columns of zeros stay so.
inline Matrix<6> inverse(Matrix<6> a) {
  for (std::size_t k = 0; k < 6; ++k) {
    if (a[k][k] == 0) continue;
    const double inversePivot = 1 / a[k][k];
    a[k][k] = 1;
    a[k] = scaled(inversePivot, a[k]);
    for (std::size_t i = 0; i < 6; ++i) {
      if (i == k) continue;
      const double factor = a[i][k];
      a[i][k] = 0;
      a[i] = plusScaled(a[i], -factor, a[k]);
    }
  }
  for (std::size_t i = 0; i < 6; ++i) {
    for (std::size_t j = 0; j < i; ++j) a[i][j] = a[j][i];
  }
  return a;
}

}  // namespace orthogonal_splits
