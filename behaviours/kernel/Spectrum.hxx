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

// Of [[xx, xy], [xy, yy]], the larger eigenvalue first.
inline Spectrum<2> spectrumOfPlane(double xx, double yy, double xy) {
  const double mean = (xx + yy) / 2;
  const double half = (xx - yy) / 2;
  const double squaredRadius = half * half + xy * xy;
  if (squaredRadius < std::numeric_limits<double>::min()) {
    return {{mean, mean}, {{{1, 0}, {0, 1}}}};
  }
  const double radius = std::sqrt(squaredRadius);
  const double along = radius + std::abs(half);  // of two equal forms, the one that cannot cancel
  const double inverseLength = 1 / std::sqrt(along * along + xy * xy);
  const double c = (half >= 0 ? along : xy) * inverseLength;
  const double s = (half >= 0 ? xy : along) * inverseLength;
  return {{mean + radius, mean - radius}, {{{c, s}, {-s, c}}}};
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

// Of any matrix with entries of order one, in no order, by Jacobi's rotations.
template <std::size_t N>
Spectrum<N> spectrumByRotations(Matrix<N> a) {
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  constexpr int maxSweeps = 50;  // convergence is quadratic: six or so are used
  Spectrum<N> spectrum{};
  for (std::size_t i = 0; i < N; ++i) spectrum.vectors[i][i] = 1;
  bool rotated = true;
  for (int sweep = 0; rotated && sweep < maxSweeps; ++sweep) {
    rotated = false;
    for (std::size_t gap = 1; gap < N; ++gap) {
      for (std::size_t p = 0, q = gap; q < N; ++p, ++q) {
        const double pp = a[p][p], qq = a[q][q], pq = a[p][q];
        if (pq * pq <= epsilon * epsilon * std::abs(pp * qq)) continue;
        rotated = true;
        const double half = (qq - pp) / 2;
        const double t = pq / (half + std::copysign(std::sqrt(half * half + pq * pq), half));
        const double c = 1 / std::sqrt(1 + t * t);
        const double s = t * c;
        for (Matrix<N>* rows : {&a, &spectrum.vectors}) {
          const Vector<N> rowP = (*rows)[p], rowQ = (*rows)[q];
          (*rows)[p] = plusScaled(scaled(c, rowP), -s, rowQ);
          (*rows)[q] = plusScaled(scaled(c, rowQ), s, rowP);
        }
        a[p][p] = pp - t * pq;
        a[q][q] = qq + t * pq;
        a[p][q] = a[q][p] = 0;
        for (std::size_t k = 0; k < N; ++k) {
          a[k][p] = a[p][k];
          a[k][q] = a[q][k];
        }
      }
    }
  }
  for (std::size_t i = 0; i < N; ++i) spectrum.values[i] = a[i][i];
  return spectrum;
}

}  // namespace orthogonal_splits
