// Small fixed-size algebra. Symmetric tensors are Kelvin vectors in MFront's order,
// (xx, yy, zz, √2 xy, √2 xz, √2 yz), cut to the first four where xz and yz vanish.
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
inline constexpr double inverseSqrt3 = 0.57735026918962576451;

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

// The first N entries of a symmetric matrix times a vector that is zero beyond its M entries.
template <std::size_t N, std::size_t M>
Vector<N> multiply(const Matrix<6>& symmetric, const Vector<M>& a) {
  Vector<N> product;
  for (std::size_t i = 0; i < N; ++i) product[i] = symmetric[0][i] * a[0];
  for (std::size_t j = 1; j < M; ++j) {
    for (std::size_t i = 0; i < N; ++i) product[i] += symmetric[j][i] * a[j];
  }
  return product;
}

inline Vector<3> cross(const Vector<3>& a, const Vector<3>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

// a ⊗ a, a unit Kelvin vector if a is a unit vector.
inline Vector<6> dyad(const Vector<3>& a) {
  return {a[0] * a[0],         a[1] * a[1],         a[2] * a[2],
          sqrt2 * a[0] * a[1], sqrt2 * a[0] * a[2], sqrt2 * a[1] * a[2]};
}

// (a ⊗ b + b ⊗ a) / √2, a unit Kelvin vector if a and b are orthonormal.
inline Vector<6> shearDyad(const Vector<3>& a, const Vector<3>& b) {
  return {sqrt2 * a[0] * b[0],       sqrt2 * a[1] * b[1],       sqrt2 * a[2] * b[2],
          a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0], a[1] * b[2] + a[2] * b[1]};
}

}  // namespace orthogonal_splits
