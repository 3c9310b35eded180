// Symmetric tensors as Kelvin vectors in MFront's order, (xx, yy, zz, √2 xy, √2 xz, √2 yz), cut to
// the first four where xz and yz vanish.
//
// They are held in pairs, the vector register that x86-64 and aarch64 both have. Left to vectorise
// plain arrays, GCC passes them through memory at mixed widths, which doubles the time of a point.
#pragma once

#include <cstring>

#include "Algebra.hxx"

namespace orthogonal_splits {

using Pair = double __attribute__((vector_size(2 * sizeof(double))));

template <std::size_t N>
struct Kelvin {
  Pair pairs[N / 2];

  double operator[](std::size_t i) const { return pairs[i / 2][i % 2]; }

  static Kelvin load(const double* components) {
    Kelvin a;
    for (std::size_t i = 0; i < N / 2; ++i) {
      Pair pair;
      std::memcpy(&pair, components + 2 * i, sizeof pair);
      a.pairs[i] = pair;
    }
    return a;
  }

  void store(double* components) const {
    for (std::size_t i = 0; i < N / 2; ++i) {
      const Pair pair = pairs[i];
      std::memcpy(components + 2 * i, &pair, sizeof pair);
    }
  }

  friend Kelvin operator+(Kelvin a, const Kelvin& b) {
    for (std::size_t i = 0; i < N / 2; ++i) a.pairs[i] += b.pairs[i];
    return a;
  }

  friend Kelvin operator-(Kelvin a, const Kelvin& b) {
    for (std::size_t i = 0; i < N / 2; ++i) a.pairs[i] -= b.pairs[i];
    return a;
  }

  friend Kelvin operator*(double factor, Kelvin a) {
    for (std::size_t i = 0; i < N / 2; ++i) a.pairs[i] *= factor;
    return a;
  }

  friend double dot(const Kelvin& a, const Kelvin& b) {
    Pair sum = a.pairs[0] * b.pairs[0];
    for (std::size_t i = 1; i < N / 2; ++i) sum += a.pairs[i] * b.pairs[i];
    return sum[0] + sum[1];
  }
};

template <std::size_t N = 4>
Kelvin<N> kelvin(double xx, double yy, double zz, double xy) {
  return {{Pair{xx, yy}, Pair{zz, xy}}};
}

inline Kelvin<6> kelvin(double xx, double yy, double zz, double xy, double xz, double yz) {
  return {{Pair{xx, yy}, Pair{zz, xy}, Pair{xz, yz}}};
}

// Cut to N components, or filled up with zeros.
template <std::size_t N, std::size_t M>
Kelvin<N> resized(const Kelvin<M>& a) {
  Kelvin<N> result{};
  for (std::size_t i = 0; i < std::min(N, M) / 2; ++i) result.pairs[i] = a.pairs[i];
  return result;
}

template <std::size_t N>
double maxNorm(const Kelvin<N>& a) {
  double largest = 0;
  for (std::size_t i = 0; i < N; ++i) largest = std::max(largest, std::abs(a[i]));
  return largest;
}

// The first N components of a symmetric matrix times a vector that is zero beyond its M.
template <std::size_t N, std::size_t M>
Kelvin<N> multiply(const Matrix<6>& symmetric, const Kelvin<M>& a) {
  Kelvin<N> product = a[0] * Kelvin<N>::load(symmetric[0].data());
#pragma GCC unroll 6
  for (std::size_t j = 1; j < M; ++j) {
    product = product + a[j] * Kelvin<N>::load(symmetric[j].data());
  }
  return product;
}

inline Matrix<3> asTensor(const Kelvin<6>& a) {
  const double xy = a[3] * inverseSqrt2, xz = a[4] * inverseSqrt2, yz = a[5] * inverseSqrt2;
  return {{{a[0], xy, xz}, {xy, a[1], yz}, {xz, yz, a[2]}}};
}

// a ⊗ a, of unit length if a is.
inline Kelvin<6> dyad(const Vector<3>& a) {
  return kelvin(a[0] * a[0], a[1] * a[1], a[2] * a[2], sqrt2 * a[0] * a[1], sqrt2 * a[0] * a[2],
                sqrt2 * a[1] * a[2]);
}

// (a ⊗ b + b ⊗ a) / √2, of unit length if a and b are orthonormal.
inline Kelvin<6> shearDyad(const Vector<3>& a, const Vector<3>& b) {
  return kelvin(sqrt2 * a[0] * b[0], sqrt2 * a[1] * b[1], sqrt2 * a[2] * b[2],
                a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0], a[1] * b[2] + a[2] * b[1]);
}

}  // namespace orthogonal_splits
