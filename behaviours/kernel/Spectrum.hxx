// Eigenvalues and eigenvectors of symmetric matrices, accurate however close the eigenvalues lie.
#pragma once

#include <limits>

#include "Algebra.hxx"

namespace orthogonal_splits {

template <std::size_t N>
struct Spectrum {
  Vector<N> values;
  Matrix<N> vectors;  // orthonormal rows
};

// The cosine and sine of the angle, 45° at most, that makes [[half, xy], [xy, −half]] diagonal.
inline Vector<2> smallerRotation(double half, double xy) {
  const double along = std::abs(half) + std::sqrt(half * half + xy * xy);
  const double inverseLength = 1 / std::sqrt(along * along + xy * xy);
  return {along * inverseLength, std::copysign(inverseLength, half) * xy};
}

// Of [[xx, xy], [xy, yy]], the larger eigenvalue first.
inline Spectrum<2> spectrumOfPlane(double xx, double yy, double xy) {
  const double mean = (xx + yy) / 2;
  const double half = (xx - yy) / 2;
  const double squaredRadius = half * half + xy * xy;
  if (squaredRadius < std::numeric_limits<double>::min()) {
    return {{mean, mean}, {{{1, 0}, {0, 1}}}};
  }
  const double radius = std::sqrt(squaredRadius);
  const auto [c, s] = smallerRotation(half, xy);
  // The rotation leaves the larger eigenvalue where the larger diagonal entry was.
  const Vector<2> first = std::signbit(half) ? Vector<2>{-s, c} : Vector<2>{c, s};
  return {{mean + radius, mean - radius}, {first, {-first[1], first[0]}}};
}

// The root in [√3, 2] of x³ − 3x = 2r, for r in [0, 1]. It is 2 cos(acos(r) / 3), but cheaper:
// a cubic through Chebyshev points is within 1e-4, and two Newton steps reach rounding.
inline double largestRoot(double r) {
  double x = 1.732133 + r * (0.330661 + r * (-0.081382 + r * 0.018639));
  for (int step = 0; step < 2; ++step) x = 2 * (x * x * x + r) / (3 * (x * x - 1));
  return x;
}

// The unit vector that a symmetric matrix of rank two sends to zero.
inline Vector<3> nullVector(const Matrix<3>& a) {
  const Matrix<3> adjugate = {cross(a[1], a[2]), cross(a[2], a[0]), cross(a[0], a[1])};
  std::size_t longest = adjugate[1][1] > adjugate[0][0] ? 1 : 0;
  longest = adjugate[2][2] > adjugate[longest][longest] ? 2 : longest;
  const Vector<3>& row = adjugate[longest];
  return scaled(1 / std::sqrt(dot(row, row)), row);
}

// Of a 3x3 matrix with entries of order one, the largest eigenvalue first.
//
// The closed form is sound only for the eigenvalue that lies furthest from the other two. Those
// come from the 2x2 problem in the plane across its eigenvector.
inline Spectrum<3> spectrumOfSpace(const Matrix<3>& a) {
  const double mean = (a[0][0] + a[1][1] + a[2][2]) * (1.0 / 3);
  Matrix<3> b = a;
  // From differences, so that the trace vanishes even if the deviator is mere rounding.
  b[0][0] = ((a[0][0] - a[1][1]) + (a[0][0] - a[2][2])) * (1.0 / 3);
  b[1][1] = ((a[1][1] - a[0][0]) + (a[1][1] - a[2][2])) * (1.0 / 3);
  b[2][2] = -b[0][0] - b[1][1];
  const double squaredSize = (dot(b[0], b[0]) + dot(b[1], b[1]) + dot(b[2], b[2])) * (1.0 / 6);
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  if (squaredSize <= epsilon * epsilon * epsilon * mean * mean) {
    return {{mean, mean, mean}, {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}};
  }
  const double size = std::sqrt(squaredSize);
  const double r = dot(b[0], cross(b[1], b[2])) / (2 * squaredSize * size);
  const double apart = std::copysign(size * largestRoot(std::abs(r)), r);

  Matrix<3> shifted = b;
  for (std::size_t i = 0; i < 3; ++i) shifted[i][i] -= apart;
  const Vector<3> n = nullVector(shifted);

  // The other two columns of the reflection that takes the z axis to ±n.
  const double pole = n[2] + std::copysign(1.0, n[2]);
  const Vector<3> mirror = scaled(1 / std::abs(pole), Vector<3>{n[0], n[1], pole});
  const Vector<3> u = plusScaled({1, 0, 0}, -n[0], mirror);
  const Vector<3> v = plusScaled({0, 1, 0}, -n[1], mirror);
  const Vector<3> bu = {dot(b[0], u), dot(b[1], u), dot(b[2], u)};
  const double uu = dot(u, bu);
  const auto [values, vectors] = spectrumOfPlane(uu, -apart - uu, dot(v, bu));
  const Vector<3> first = plusScaled(scaled(vectors[0][0], u), vectors[0][1], v);
  const Vector<3> second = plusScaled(scaled(vectors[1][0], u), vectors[1][1], v);
  if (apart > 0) return {{mean + apart, mean + values[0], mean + values[1]}, {n, first, second}};
  return {{mean + values[0], mean + values[1], mean + apart}, {first, second, n}};
}

}  // namespace orthogonal_splits
